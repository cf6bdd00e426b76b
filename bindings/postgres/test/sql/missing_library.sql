-- The way out that docs/postgres.md gives, for a server that has lost the library's file.
CREATE DATABASE stranded;
\c stranded
CREATE EXTENSION cardindex;
CREATE TABLE t AS SELECT 1 AS a;
SELECT cardindex_analyze('t', ARRAY['a']);
\! mv "$CARDINDEX_LIBRARY" "$PGHOST/library"
\c 'dbname=stranded options=--session_preload_libraries='
\set VERBOSITY sqlstate
CREATE TABLE blocked ();
ALTER EVENT TRIGGER cardindex_ddl_start DISABLE;
ALTER EVENT TRIGGER cardindex_ddl_end DISABLE;
CREATE TABLE allowed ();
BEGIN;
DROP EXTENSION cardindex;
ROLLBACK;

\! mv "$PGHOST/library" "$CARDINDEX_LIBRARY"
ALTER EVENT TRIGGER cardindex_ddl_start ENABLE ALWAYS;
ALTER EVENT TRIGGER cardindex_ddl_end ENABLE ALWAYS;
SELECT relation, problem FROM cardindex_models;
