-- One row per cause of rejection. A row that every night's export repeats counts once.
with by_export as (select cause, cure, record, load_id, count(*) as rows from rejects group by all),

by_record as (select cause, cure, record, max(rows) as rows from by_export group by all)

select cause, sum(rows)::bigint as rows, mode(cure) as cure
from by_record
group by cause
order by rows desc, cause
