-- Every index method, on a table with no model and then with one. BRIN's cost estimator calls the statistics hook with
-- less than the other callers do.
BEGIN;
CREATE EXTENSION btree_gin;
CREATE EXTENSION btree_gist;
CREATE TABLE i AS SELECT id, id % 10 AS a, id % 10 AS b, 'w' || id % 10 AS word FROM generate_series(1, 3000) AS id;
ANALYZE i;
CREATE FUNCTION through(definition text, condition text, OUT uses_index boolean, OUT same_rows boolean, OUT source text)
SET enable_seqscan = off LANGUAGE plpgsql AS $$
DECLARE
    query text := 'SELECT id FROM i WHERE ' || condition;
BEGIN
    EXECUTE 'CREATE INDEX i_index ON i USING ' || definition;
    ANALYZE i;
    uses_index := plan(query)::text LIKE '%i_index%';
    same_rows := same_rows(query) AND same_rows(format('SELECT * FROM i AS other JOIN (%s) AS q USING (id)', query));
    source := source(query);
    DROP INDEX i_index;
END $$;
CREATE VIEW methods AS SELECT definition, through.* FROM (VALUES
    ('btree (a, b)', 'a = 1 AND b = 1'), ('btree (a)', 'a IN (1, 2) AND b < 3'), ('btree (a)', '(a = 1 OR a = 2) AND b < 3'),
    ('hash (a)', 'a = 1 AND b = 1'), ('gist (a, b)', 'a = 1 AND b = 1'), ('spgist (word)', $$word = 'w1' AND b = 1$$),
    ('gin (a, b)', 'a = 1 AND b = 1'), ('brin (id, a)', 'id < 1500 AND a = 1 AND b = 1'),
    ('brin (id)', '(id < 500 OR id > 2900) AND a = 1 AND b = 1'), ('brin ((id + 1))', 'id + 1 < 1500 AND a = 1 AND b = 1'),
    ('btree (a) WHERE b = 1', 'a = 1 AND b = 1'), ('brin (a) WHERE b = 1', 'a = 1 AND b = 1'),
    ('btree ((id % 7))', 'id % 7 = 3 AND a = 1 AND b = 1'), ('btree (word text_pattern_ops)', $$word LIKE 'w1%' AND a = 1$$)
) AS cases (definition, condition), through(definition, condition);
TABLE methods;
SELECT cardindex_analyze('i', ARRAY['a', 'b', 'word']);
TABLE methods;

-- CLUSTER costs an index scan with a root of its own, outside the planner.
CREATE INDEX i_a ON i (a);
CLUSTER i USING i_a;
SELECT twins_source('i');
ROLLBACK;
