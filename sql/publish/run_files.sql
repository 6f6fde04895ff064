-- Extend the stretch of each file that the last run used too, and begin one for each other file.
update run_files
set last_run_id = (from this_run)
where last_run_id = (select max(run_id) from runs where status = 'succeeded')
    and (file, sha256) in (select (file, sha256) from used_files);

insert into run_files
select file, sha256, run_id, run_id
from used_files, this_run
where (file, sha256) not in (select (file, sha256) from run_files where last_run_id = run_id);
