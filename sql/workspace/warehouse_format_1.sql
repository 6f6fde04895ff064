-- The warehouse as first released. Times are UTC, or as written where no time zone is set.

create table format_version as select 0 as version;

-- One row per version of a file. Its bytes are kept, so that new settings can read it again.
create table files (
    file_id integer not null,
    path varchar not null,
    sha256 varchar not null,
    size_bytes bigint not null,
    stat varchar not null,
    ends_mid_line boolean not null,
    -- Orders exports from earlier to later. A renamed copy keeps its original's rank.
    export_rank integer not null,
    loaded_at timestamp not null,
    is_withdrawn boolean not null,
    -- For a database batch: where the next fetch resumes.
    bookmark varchar
);

-- A version's pieces, joined in order of position, are that file compressed with zstd.
create table file_pieces (file_id integer, position bigint, zstd blob using compression uncompressed);

-- One row per reading of a file version under one source's settings.
create table loads (
    load_id integer not null,
    file_id integer not null,
    kind varchar not null,
    fingerprint varchar not null,
    source_fleet varchar,
    refusal varchar,
    rows_read bigint not null,
    rows_filtered bigint not null,
    is_dates_only boolean not null,
    date_order varchar,
    earliest_at timestamp,
    latest_at timestamp,
    notes varchar[] not null
);

-- In each table of rows, row_id is load_id * 2^32 plus the row's position in its file.
create table work_orders_rows (
    load_id integer, row_id bigint, sheet varchar, line bigint,
    vehicle_id varchar, started_at timestamp, ended_at timestamp, is_at_midnight boolean,
    -- Nearly all ids differ, and compressing them would take longer than the rest together.
    order_id varchar using compression uncompressed,
    fleet varchar, category varchar, subsystem varchar, operation varchar, odometer double
);

create table failures_rows (
    load_id integer, row_id bigint, sheet varchar, line bigint,
    vehicle_id varchar, failed_at timestamp, is_at_midnight boolean,
    subsystem varchar, odometer double, fleet varchar, removed boolean, delay_minutes double
);

create table vehicles_rows (
    load_id integer, row_id bigint, sheet varchar, line bigint,
    vehicle_id varchar, fleet varchar, entered_on date, retired_on date, retired_at timestamp,
    full_time boolean, covariates map(varchar, varchar)
);

create table odometer_rows (
    load_id integer, row_id bigint, sheet varchar, line bigint,
    vehicle_id varchar, read_at timestamp, odometer double
);

create table rejected_rows (
    load_id integer, sheet varchar, line bigint, cause varchar, reason varchar, record varchar
);

create table runs (
    run_id integer not null,
    as_of timestamp,
    status varchar not null,
    started_at timestamp not null,
    message varchar,
    carbarn_version varchar not null,
    settings varchar not null
);

create table run_files (file varchar, sha256 varchar, first_run_id integer, last_run_id integer);

create table fit_history (
    run_id integer, as_of timestamp, fleet varchar, model varchar, subsystem varchar,
    unit varchar, shape double, scale double, mean double, events bigint, censored bigint,
    status varchar
);

create table fleet_size_history (
    run_id integer, as_of timestamp, fleet varchar, method varchar, required bigint,
    confidence double, unavailability double, fleet_size bigint, is_recommended boolean
);
