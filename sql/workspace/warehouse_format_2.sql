-- Format 2: what exports repeat is stored once. Also an order's status, and tables of ages.

-- 'open', 'closed' or 'cancelled', or null where the export doesn't say.
alter table work_orders_rows add column status varchar;
alter table work_orders_rows add column work_started_at timestamp;

create table lifetimes_rows (
    load_id integer, row_id bigint, sheet varchar, line bigint,
    life double, is_censored boolean, count bigint, subsystem varchar, fleet varchar, unit varchar
);

-- Planned work that a failure log lists among its failures.
create table services_rows (
    load_id integer, row_id bigint, sheet varchar, line bigint,
    vehicle_id varchar, done_at timestamp, subsystem varchar, operation varchar, odometer double
);

-- In a log with a row for down and a row for up: each up whose down is in another file.
create table returns_rows (
    load_id integer, row_id bigint, sheet varchar, line bigint,
    vehicle_id varchar, returned_at timestamp
);

-- What identifies each filtered or rejected row, since it may be the newer version of a record.
-- Here and in the two tables above, row_id is load_id * 2^32 + 2^31 plus a count of such rows.
create table set_aside_rows (
    load_id integer, row_id bigint, sheet varchar, line bigint, is_rejected boolean,
    vehicle_id varchar, order_id varchar, moment timestamp, label varchar
);

-- A row that an earlier load under the same settings has stored is only listed here.
-- ingest/repeats.py packs each one's row_id, its line, and the row_id of the stored row.
create table repeats (
    load_id integer, table_name varchar, sheet varchar, row_count bigint,
    packed blob using compression uncompressed
);

-- Where there is a base, the version's pieces are its differences from that version.
alter table files add column base_file_id integer;
-- How many versions lie between this one and the last that was stored whole.
alter table files add column generation integer default 0;
-- For a database batch: whether it has every row of the query.
alter table files add column is_whole boolean default false;

alter table fit_history add column mean_between_failures double;

-- Tells this reading from any other that had its load_id.
alter table loads add column read_at timestamp;
-- 'no_rows', 'open_date_order' or 'unexpected', for refusals that are handled apart.
alter table loads add column refusal_kind varchar;
-- How far its records reach, which shows when the export was made.
alter table loads add column last_start_at timestamp;
alter table loads add column last_end_at timestamp;

update loads
set last_start_at = reach.last_start_at, last_end_at = reach.last_end_at
from (
    select load_id, max(started_at) as last_start_at, max(ended_at) as last_end_at
    from work_orders_rows
    group by load_id
) as reach
where loads.load_id = reach.load_id;
