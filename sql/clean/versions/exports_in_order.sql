-- One row per load whose records count, in order of arrival.
with sources as (select distinct on (load_id) * from source_loads order by load_id, source_id),

first_versions as (select path, min(file_id) as first_file_id from warehouse.files group by path)

select
    load_id, kind, path as file, fingerprint, read_at, source_id,
    is_dates_only, earliest_at, latest_at,
    coalesce(last_start_at, timestamp '0001-01-01') as last_start_at,
    coalesce(last_end_at, timestamp '0001-01-01') as last_end_at,
    file_id > first_file_id as is_overwrite,
    load_id in (
        select load_id
        from rejects_of_loads
        where cause = 'broken row'
    ) and ends_mid_line as is_cut,
    is_whole,
    coalesce(is_complete, false) as is_complete,
    coalesce(is_closed_only, false) as is_closed_only,
    -- A query that names the present moves its window, and what it leaves behind was not deleted.
    regexp_matches(
        coalesce(query, ''), '(?i)\b(now|current_(date|timestamp)|curdate|get(utc)?date|sysdate)\b'
    ) as has_moving_window
from warehouse.loads
join warehouse.files using (file_id)
join first_versions using (path)
left join sources using (load_id)
where refusal is null
order by export_rank, load_id
