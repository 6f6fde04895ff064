-- The subsystems that carbarn named from text, which are shown with a *.
select distinct fleet, subsystem from fault_terms
where subsystem_source in ('learned', 'words', 'term')
