-- A script that uses the released SQLite extension. It runs where `files` leads to the pinned files.
.bail on
.separator ' '
CREATE VIRTUAL TABLE ix USING cardindex('files/tuned.cardindex');

SELECT 'all', count(*), sum(rowid) FROM ix;
SELECT 'int', count(*), sum(row_id) FROM ix WHERE n BETWEEN -20 AND 35;
-- SQLite has no unsigned integers. The column is read as reals, so the id stands in for its last digits.
SELECT 'uint', count(*), sum(row_id) FROM ix WHERE u > 1.8e19 AND (row_id - 1000) / 3 % 500 > 400;
SELECT 'float', count(*), sum(row_id) FROM ix WHERE x < 2.5;
SELECT 'decimal', count(*), sum(row_id) FROM ix WHERE price <= 12.5;
SELECT 'date', count(*), sum(row_id) FROM ix WHERE day >= '2024-01-20';
SELECT 'timestamp', count(*), sum(row_id) FROM ix WHERE at < '2024-01-10 12:00';
SELECT 'bool', count(*), sum(row_id) FROM ix WHERE paid = 1;
SELECT 'in', count(*), sum(row_id) FROM ix WHERE city IN ('Oslo', 'Zürich');
SELECT 'not-in', count(*), sum(row_id) FROM ix WHERE n NOT IN (1, 2, 3);
SELECT 'unequal', count(*), sum(row_id) FROM ix WHERE city <> 'Oslo';
SELECT 'prefix', count(*), sum(row_id) FROM ix WHERE city GLOB 'Os*';
SELECT 'null', count(*), sum(row_id) FROM ix WHERE x IS NULL AND n IS NOT NULL;
SELECT 'box', count(*), sum(row_id) FROM ix WHERE n >= 0 AND x < 10 AND paid = 0;

CREATE TABLE checks(holds NOT NULL CHECK (holds));
INSERT INTO checks VALUES ((
  SELECT group_concat(name || ' ' || type, ', ') FROM pragma_table_info('ix')
) = 'row_id INTEGER, n INTEGER, u INTEGER, x REAL, price REAL, day TEXT, at TEXT, paid INTEGER, city TEXT');
INSERT INTO checks VALUES ((SELECT n, x, price, day, at, paid, city FROM ix WHERE row_id = 1003)
  = (-63, -15.5, 0.53, '2024-01-02', '2024-01-02 01:01:00.250', 0, 'Osaka'));

CREATE TABLE plain AS SELECT row_id, n, x, city FROM ix;
SELECT 'a build lost rows' WHERE cardindex_build('new.cardindex', 'SELECT row_id, n FROM plain LIMIT 9') <> 9
  OR cardindex_build('new.cardindex', 'SELECT row_id, n FROM plain LIMIT 9', 'tuned') <> 9
  OR cardindex_build('new.cardindex', 'SELECT row_id, n FROM plain LIMIT 9', 'published') <> 9
  OR cardindex_build('new.cardindex', 'SELECT * FROM plain', 'untrained') <> 1500;
CREATE VIRTUAL TABLE new USING cardindex('new.cardindex');
INSERT INTO checks VALUES (NOT EXISTS (SELECT * FROM plain EXCEPT SELECT * FROM new));
DROP TABLE new;

-- A database in which the released extension made the table, and so wrote its shadow table.
ATTACH 'file:files/table.sqlite?mode=ro' AS old;
INSERT INTO checks VALUES ((SELECT count(*) FROM old.pinned WHERE n IS NULL) = 137);
