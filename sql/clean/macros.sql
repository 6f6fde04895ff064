-- Named rules that several tables share. local_time is defined from the time zone setting.
create macro days_between(earlier, later) as (epoch_us(later) - epoch_us(earlier)) / 86400e6;

-- Of orders that open an outage together, the least planned one names it.
create macro category_rank(category) as
    case category when 'road_call' then 1 when 'corrective' then 2 when 'preventive' then 3 else 4 end;

-- The local date of the service that a moment belongs to. One at midnight is only a date.
create macro service_day(moment, is_date) as
    (local_time(moment) - to_microseconds(if(is_date, 0, getvariable('service_day_starts'))))::date;
