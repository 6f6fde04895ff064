-- One row per load whose records count, in order of arrival.
with sources as (select load_id, min(source_number) as source_number from source_loads group by load_id),

first_versions as (select path, min(file_id) as first_file_id from warehouse.files group by path)

select
    load_id, kind, path as file, fingerprint, read_at, source_number,
    is_dates_only, earliest_at, latest_at,
    coalesce(last_start_at, timestamp '0001-01-01') as last_start_at,
    coalesce(last_end_at, timestamp '0001-01-01') as last_end_at,
    file_id > first_file_id as is_overwrite,
    load_id in (
        select load_id
        from warehouse.rejected_rows
        where cause = 'broken row'
    ) and ends_mid_line as is_cut,
    is_whole
from warehouse.loads
join warehouse.files using (file_id)
join first_versions using (path)
left join sources using (load_id)
where refusal is null
order by export_rank, load_id
