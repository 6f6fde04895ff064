-- One row: the first and last start among the rows that the loads $loads stored or repeated.
select epoch_us(min(started_at)) as first, epoch_us(max(started_at)) as last
from (
    select started_at from stored_rows
    where kind = $kind and load_id in (select unnest($loads::integer[]))
    union all by name
    select started_at from stored_rows semi join repeated_ids using (row_id) where kind = $kind
)
