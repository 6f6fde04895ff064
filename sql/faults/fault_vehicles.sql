-- One row per full-time vehicle of $fleet. A batch entered in one year as one model, or where no
-- roster says so, has ids that differ only in their last two digits.
select
    vehicle_id,
    coalesce(
        nullif(concat_ws(' ', year(entered_on), list_filter(covariates, lambda c: c.key = 'model')[1].value), ''),
        regexp_replace(vehicle_id, '\d\d$', 'xx')
    ) as batch,
    epoch(entered_on) / 86400 as entered_day,
    epoch(first_recorded_at) / 86400 as first_day,
    coalesce(epoch(retired_at) / 86400, 'infinity') as retired_day
from vehicle_register
where fleet = $fleet and full_time
order by vehicle_id
