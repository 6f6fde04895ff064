-- One row per row of fault_texts, with its plain words, the trade's phrase in it, and its term.
-- Each follows from the text alone, so that other records can't change it.
with plain as (
    select
        *,
        -- Clauses stay apart, so that a denial does not reach into the next.
        trim(regexp_replace(regexp_replace(lower(text), '[,;+&]|\. \s*\b([a-z]{2}|$)', ' ; \1', 'g'), '[^\pL;]+', ' ', 'g'), ' ;')
            as written
    from fault_texts
),

struck as (
    select *, regexp_replace(written, $ignored, ';', 'g') as clauses from plain
),

found as (
    select
        *,
        regexp_replace(clauses, '[ ;]+', ' ', 'g') as words,
        -- "S.T", "s t" and "S.T-2" are all "st".
        replace(regexp_extract(
            regexp_replace(lower(text[:40]), '[^\pL,;+&]+', ' ', 'g'), '^ ?([a-z](?: [a-z])+)(?:[ ,;+&]|$)', 1
        ), ' ', '') as initials,
        trim(regexp_replace(regexp_replace(
            split_part(ltrim(clauses, ' ;'), ';', 1), $filler, '', 'g'), ' +', ' ', 'g'
        )) as opening,
        is_surely_fault or not regexp_matches(written, $planned) as is_fault
    from struck
),

termed as (
    -- "L/S" and "R/F" say where, and not what.
    select *, if(regexp_full_match(initials, '|n[aw]|[lrf]{1,2}[lrfs]'), opening, initials) as short from found
)

select
    fingerprint, text, code, is_surely_fault, records, is_fault, words,
    coalesce(nullif(regexp_extract(words, $sure), ''), regexp_extract(words, $likely)) as phrase,
    if(regexp_full_match(short, '[a-z]{2,20}( [a-z]{1,20}){0,2}'), short, null) as term
from termed
