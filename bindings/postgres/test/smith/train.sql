-- Before each round, as the writes that the last one rolled back have left every model too stale to be used.
VACUUM (ANALYZE) fresh, stale, guarded, heir, parted, summary;
ALTER TABLE guarded NO FORCE ROW LEVEL SECURITY;
SELECT cardindex_analyze('fresh', '{a,b,c,word,flag,fee,share,day,stage,tenant,ip,at,span}', 16384);
SELECT cardindex_analyze(name, '{a,b,word,flag}', 8192) FROM unnest('{stale,guarded,heir,parted}'::regclass[]) AS name;
SELECT cardindex_analyze('summary', '{a,b,n}', 8192);
SELECT cardindex_analyze_joins(ARRAY['fresh.id = stale.id = guarded.id = parted.id', 'fresh.word = parted.word = heir.word',
                                     'fresh.a = fresh.b = fresh.c = parted.a = stale.a = summary.a',
                                     '(fresh.a, fresh.b) = (summary.a, summary.b)']);
ALTER TABLE guarded FORCE ROW LEVEL SECURITY;
UPDATE ONLY stale SET b = 77 WHERE id < 10;
