\echo Use "ALTER EXTENSION cardindex UPDATE" to load this file. \quit

-- These are NULL in the rows that 0.1.0 wrote, and in those restored from its dumps.
ALTER TABLE cardindex_store
    ADD model_bytes  integer,
    ADD baseline     bigint[],
    ADD labels       text[],
    ADD combinations bigint[];

CREATE FUNCTION cardindex_refresh(staleness double precision DEFAULT 0) RETURNS bigint
    AS 'MODULE_PATHNAME', 'pg_cardindex_refresh' LANGUAGE C STRICT;
COMMENT ON FUNCTION cardindex_refresh(double precision) IS 'train the current user''s stale models again, and return their number';
