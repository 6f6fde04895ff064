-- One row per spelling of a vehicle that has several, with the one that results use:
-- the roster's, or else the commonest among the records that count, but for former numbers.
with uses as (
    select vehicle_id, count(*) as records, max(recency) as roster_recency
    from ({records})
    group by vehicle_id
)

select
    vehicle_id,
    records is not null as is_in_use,
    first(vehicle_id) over (
        partition by vehicle_key
        order by
            roster_recency desc nulls last, list_contains($former_ids::varchar[], vehicle_id),
            records desc nulls last, vehicle_id
    ) as vehicle_name
from vehicle_keys
left join uses using (vehicle_id)
