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

-- Such as N/A, "pending", 0 or 99999. Most numbers show by their last digit that they are none.
create or replace macro is_placeholder(order_id) as
    if(order_id[-1] between '1' and '8', false, regexp_full_match(order_id, '[^1-9]*|9{5,}'));

-- Null for an order that has no number which can be used.
create or replace macro order_number(order_id) as
    if(is_rounded(order_id) or is_placeholder(order_id), null, loose_id(order_id));

-- What an order shares with its children: 7001 for 7001 and 7001-2.
create or replace macro family_number(order_id) as
    loose_id(if(
        order_id[-2] between '-' and '/' or order_id[-3] between '-' and '/',
        regexp_replace(order_id, '(\d{3})[-./]\d\d?$', '\1'),
        order_id
    ));

create or replace macro record_name(order_id, vehicle_id, moment) as
    concat_ws(' on ', order_id, vehicle_id, if(order_id is null, local_time(moment)::date, null));

-- A visit goes on through the night between two shifts, or from one date to the next.
create or replace macro is_next_visit(pause_days, is_dates_only) as
    pause_days > if(is_dates_only, 1.5, 16 / 24);

-- Rows of two exports that are further apart than this are seldom versions of one order.
create or replace macro longest_pause_days() as 14;

-- Three such pauses under one number show that a vehicle gets it again and again.
create or replace macro is_return_visit(pause_days) as
    pause_days > 3 and pause_days <= number_life_days();
