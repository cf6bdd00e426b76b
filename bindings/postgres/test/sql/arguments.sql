CREATE TABLE args (a int, b int, doc jsonb);
SELECT cardindex_estimate('args', 'a = 1');
SELECT cardindex_analyze('args', ARRAY['a', 'A']);
SELECT cardindex_analyze('args', ARRAY['a', 'a']);
SELECT cardindex_analyze('args', ARRAY['a', NULL]);
SELECT cardindex_analyze('args', ARRAY['ctid']);
SELECT cardindex_analyze('args', ARRAY['doc']);
SELECT cardindex_analyze('args', '{}');
SELECT cardindex_analyze('args', array_fill('a'::text, ARRAY[33]));
SELECT cardindex_analyze('args', ARRAY['a'], 100);
SELECT cardindex_analyze(0, ARRAY['a']);
SELECT cardindex_analyze('cardindex_models', ARRAY['bytes']);
SELECT cardindex_analyze('pg_class', ARRAY['relpages']);
CREATE TEMP TABLE args_temp (a int);
SELECT cardindex_analyze('args_temp', ARRAY['a']);
CREATE TABLE args_parted (a int) PARTITION BY LIST (a);
SELECT cardindex_analyze('args_parted', ARRAY['b']);
SELECT cardindex_estimate('args_parted', 'a = 1');
SELECT cardindex_refresh(-1);
SELECT cardindex_refresh('NaN');
BEGIN READ ONLY;
SELECT cardindex_analyze('args', ARRAY['a']);
ROLLBACK;
BEGIN READ ONLY;
SELECT cardindex_refresh();
ROLLBACK;

SELECT cardindex_analyze('args', ARRAY['a', 'b']);
SELECT cardindex_estimate('args', 'a = 1');

INSERT INTO args SELECT id, NULL FROM generate_series(1, 5000) AS id;
SELECT cardindex_analyze('args', ARRAY['a', 'b'], 8192);
SELECT columns, bytes <= 8192 AS fits, problem FROM cardindex_models WHERE relation = 'args'::regclass;
SELECT cardindex_estimate('args', 'true') AS everything, cardindex_estimate('args', 'a = 1 AND false') AS nothing,
       cardindex_estimate('args', 'args.b IS NULL') AS nulls;
SELECT cardindex_estimate('args', 'a = 1 AND a + b = 2');
SELECT cardindex_estimate('args', 'a = 1 AND z = 2');
SELECT cardindex_estimate('args', 'a');
SELECT cardindex_estimate('args', '');
SELECT cardindex_estimate('args', 'a = 1 FROM args');
SELECT cardindex_estimate('args', 'a = 1; DROP TABLE args');
SELECT cardindex_estimate('args', 'a IN (SELECT 1)');
SELECT cardindex_drop('args'), cardindex_drop('args');

-- A small table is kept whole, in a section whose tag is in the blob's header, unless rows are to be left out.
CREATE TABLE pairs AS SELECT n % 50 AS a, n * 7 % 50 AS b FROM generate_series(1, 500) AS n;
CREATE FUNCTION pg_temp.has_rows() RETURNS boolean LANGUAGE sql AS $$
    SELECT cardindex_analyze('pairs', ARRAY['a', 'b']);
    SELECT position('SAMP' IN substr(model, 1, 200)) > 0 FROM cardindex_store WHERE relation = 'pairs'::regclass;
$$;
SELECT pg_temp.has_rows();
SET cardindex.row_sample = off;
SELECT pg_temp.has_rows();
DROP TABLE pairs;
