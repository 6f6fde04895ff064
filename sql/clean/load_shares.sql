-- One row per fleet and load that has notes, with the load's share of the fleet's orders.
select fleet, file, share, notes
from (
    select fleet, load_id, sum(orders) / sum(sum(orders)) over (partition by fleet) as share
    from order_days
    group by fleet, load_id
)
join used_loads using (load_id)
join warehouse.loads using (load_id)
where len(notes) > 0
order by fleet, share desc, load_id
