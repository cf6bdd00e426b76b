-- As a role of its own, so that a refresh leaves the other tests' tables alone.
CREATE ROLE tender;
CREATE SCHEMA tender AUTHORIZATION tender;
SET ROLE tender;
CREATE VIEW own_models AS SELECT relation, columns, bytes BETWEEN 1 AND 8192 AS small, trained_rows, round(staleness::numeric, 2) AS staleness, problem
FROM cardindex_models ORDER BY relation::text;

CALL twins('calm');
CALL twins('busy', train => false);
SELECT cardindex_analyze('busy', ARRAY['b', 'id', 'a'], 8192);
SELECT cardindex_refresh() AS none_is_stale;
UPDATE busy SET b = 9 - b WHERE id <= 200;
TABLE own_models;
SELECT cardindex_refresh(0.2) AS not_stale_enough, cardindex_refresh(0.05) AS refreshed, cardindex_refresh() AS again;
TABLE own_models;

-- A new model is fresh, though the planner's figure for the table's rows is not.
DELETE FROM calm WHERE a >= 5;
UPDATE busy SET id = id;
SELECT cardindex_refresh(), cardindex_refresh() AS again, twins_source('calm'), near(cardindex_estimate('busy', 'a = 1'), 200);
TABLE own_models;

-- Once it holds a table's lock, it waits for no other.
RESET ROLE;
SELECT connect('migration');
UPDATE tender.calm SET id = id;
SELECT dblink_exec('migration', 'BEGIN; LOCK tender.busy');
SET ROLE tender;
SELECT cardindex_refresh();
SELECT dblink_disconnect('migration');
DROP TABLE calm, busy;

-- One call trains every partition, and an empty one gets an empty model.
CREATE TABLE days (id int, a int, b int, c int) PARTITION BY RANGE (id);
CREATE TABLE days_1 PARTITION OF days FOR VALUES FROM (1) TO (1001);
CREATE TABLE days_2 PARTITION OF days FOR VALUES FROM (1001) TO (4001) PARTITION BY RANGE (id);
CREATE TABLE days_2a PARTITION OF days_2 FOR VALUES FROM (1001) TO (2001);
CREATE TABLE days_2b PARTITION OF days_2 FOR VALUES FROM (2001) TO (3001);
INSERT INTO days SELECT id, id % 10, id % 10, 0 FROM generate_series(1, 2000) AS id;
ANALYZE days;
SELECT cardindex_analyze('days', ARRAY['a', 'b'], 8192), cardindex_refresh();
TABLE own_models;
SELECT twins_source('days'), near(cardindex_estimate('days', 'days.a = 1 AND b = 1'), 200) AS estimated;

-- A refresh takes up a partition that was filled, attached or truncated since, under the column's new name.
INSERT INTO days SELECT id, id % 10, id % 10, 0 FROM generate_series(2001, 3000) AS id;
CREATE TABLE days_2c AS SELECT 0 AS c, id % 10 AS b, id % 10 AS a, id FROM generate_series(3001, 4000) AS id;
ALTER TABLE days_2 ATTACH PARTITION days_2c FOR VALUES FROM (3001) TO (4001);
TRUNCATE days_1;
INSERT INTO days SELECT id, id % 10, id % 10, 0 FROM generate_series(1, 1000) AS id;
ALTER TABLE days RENAME b TO bee;
ANALYZE days;
SELECT cardindex_estimate('days', 'a = 1');
SELECT cardindex_refresh();
TABLE own_models;
SELECT source('SELECT FROM days WHERE a = 1 AND bee = 1'), near(cardindex_estimate('days', 'a = 1 AND id IS NULL AND false'), 0) AS nothing,
       near(cardindex_estimate('days', 'a = 1 AND bee = 1'), 400) AS estimated;

CREATE TABLE days_3 PARTITION OF days FOR VALUES FROM (4001) TO (5001) PARTITION BY HASH (id);
CREATE TABLE days_3a PARTITION OF days_3 FOR VALUES WITH (MODULUS 1, REMAINDER 0);
SELECT cardindex_refresh(), cardindex_estimate('days_3', 'a = 1');

-- A model that cannot be trained is named, and does not hold up one that can.
RESET ROLE;
UPDATE cardindex_store SET columns = '{a,gone}' WHERE relation = 'tender.days_1'::regclass;
UPDATE cardindex_store SET model = 'damaged' WHERE relation = 'tender.days_2a'::regclass;
SET ROLE tender;
SELECT cardindex_refresh();

-- A detached partition keeps its model. The others go with their parent's, or with its column.
ALTER TABLE days_2 DETACH PARTITION days_2c;
BEGIN;
ALTER TABLE days DROP bee;
SELECT relation FROM own_models;
ROLLBACK;
TRUNCATE days_2;
SELECT cardindex_drop('days'), cardindex_refresh();
SELECT relation FROM own_models;

-- Every partition must be the user's.
RESET ROLE;
ALTER TABLE tender.days_2b OWNER TO CURRENT_USER;
SET ROLE tender;
SELECT cardindex_analyze('days', ARRAY['a']);
