-- A spreadsheet writes a long number as 2.02401E+11, and the digits that told it apart are gone.
create or replace macro is_rounded(order_id) as
    contains(order_id, '+') and regexp_full_match(order_id, '\d([.,]\d+)?[eE]\+\d+');

-- The same for every spelling of an order's number.
create or replace macro loose_id(order_id) as
    case
        when getvariable('ids_are_exact') then order_id
        -- Replacing and trimming take most of the time, and most numbers need neither.
        when order_id >= '1' and not contains(order_id, ' ') then lower(order_id)
        else ltrim(lower(replace(order_id, ' ', '')), '0')
    end;

-- Null for an order that has no number which can be used.
create or replace macro order_number(order_id) as
    if(is_rounded(order_id), null, nullif(loose_id(order_id), ''));

create or replace macro record_name(order_id, vehicle_id, moment) as
    concat_ws(' on ', order_id, vehicle_id, if(order_id is null, local_time(moment)::date, null));

-- Task lines further apart than this are separate repairs under one number.
create or replace macro longest_pause_days() as 14;

-- Three such pauses under one number show that a vehicle gets it again and again.
create or replace macro is_return_visit(pause_days) as
    pause_days > 3 and pause_days <= number_life_days();
