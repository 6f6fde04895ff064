-- One row: the first and last start among the rows that the loads $loads stored or repeated, and
-- their days of the year.
select
    epoch_us(min(started_at)) as first,
    epoch_us(max(started_at)) as last,
    list(distinct month(started_at) * 100 + day(started_at)) as days
from (
    select started_at from stored_rows
    where kind = $kind and load_id in (select unnest($loads::integer[]))
    union all by name
    select started_at from stored_rows semi join repeated_ids using (row_id) where kind = $kind
)
