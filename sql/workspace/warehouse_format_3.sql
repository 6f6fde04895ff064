-- Its new tables and columns follow from record_kinds.py, and bring_to_format adds them.

-- Whether the pieces give a workbook's, zip's or gzip's contents, as ingest/packed_files.py lays
-- them out. They are then its differences from its base's contents.
alter table files add column is_unpacked boolean default false;

-- So that `repeats` can list a rejected row too. It is numbered as set_aside_rows are.
create or replace table rejected_rows as
select *, load_id::bigint * 4294967296 + 2147483648 + row_number() over (
    partition by load_id order by sheet, line
) as row_id
from rejected_rows;
