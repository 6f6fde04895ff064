-- One row per text and source that lacks a code, with the first name that any rule gives it.
with coded_alike as (
    -- Where text comes from a pick list, the same text has been coded many times.
    select words, arg_max(code, (records, code)) as usual_code
    from (select words, code, sum(records) as records from coded_texts group by all)
    group by words
    having max(records) >= greatest(3, 0.9 * sum(records))
),

candidates as (
    select
        texts.*,
        coalesce(usual_code, learned) as taught,
        nullif(hint, '') as by_words,
        sum(records) filter (coalesce(setting, taught, by_words) is null and is_fault)
            over (partition by term) >= $least_term_records as is_frequent
    from judged_texts as texts
    left join coded_alike using (words)
)

select
    fingerprint, text, is_surely_fault,
    coalesce(setting, if(is_fault, coalesce(taught, by_words, if(is_frequent, term, null)), null)) as named,
    case
        when named is null then null
        when setting is not null then 'setting'
        when taught is not null then 'learned'
        when by_words is not null then 'words'
        else 'term'
    end as named_by,
    if(named_by = 'words', phrase, coalesce(term, nullif(phrase, ''))) as term
from candidates
