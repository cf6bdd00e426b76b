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

-- A join model has a row for each of its tables, and its blob in that of the first. Nobody is granted this either.
CREATE TABLE cardindex_join_store (
    LIKE cardindex_store INCLUDING STORAGE INCLUDING INDEXES,
    first_table regclass,
    place       integer,
    keys        integer[]
);

DO $$
DECLARE
    grantee text;
BEGIN
    FOR grantee IN
        SELECT DISTINCT CASE acl.grantee WHEN 0 THEN 'PUBLIC' ELSE acl.grantee::regrole::text END
        FROM pg_catalog.pg_class, pg_catalog.aclexplode(relacl) AS acl
        WHERE oid OPERATOR(pg_catalog.=) 'cardindex_join_store'::regclass::oid AND acl.grantee OPERATOR(pg_catalog.<>) relowner
    LOOP
        EXECUTE pg_catalog.format('REVOKE ALL ON cardindex_join_store FROM %s', grantee);
    END LOOP;
END $$;

SELECT pg_catalog.pg_extension_config_dump('cardindex_join_store',
    'WHERE relation IN (SELECT oid FROM pg_catalog.pg_class) AND first_table IN (SELECT oid FROM pg_catalog.pg_class)');

CREATE TRIGGER changed AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON cardindex_join_store
    EXECUTE FUNCTION cardindex_store_changed();
ALTER TABLE cardindex_join_store ENABLE ALWAYS TRIGGER changed;

CREATE FUNCTION cardindex_analyze_joins(keys text[] DEFAULT NULL) RETURNS bigint
    AS 'MODULE_PATHNAME', 'pg_cardindex_analyze_joins' LANGUAGE C;
COMMENT ON FUNCTION cardindex_analyze_joins(text[]) IS 'train models of joins, by default on the foreign keys, and return the rows read';

CREATE FUNCTION cardindex_drop_joins(relation regclass) RETURNS boolean
    AS 'MODULE_PATHNAME', 'pg_cardindex_drop_joins' LANGUAGE C STRICT;
COMMENT ON FUNCTION cardindex_drop_joins(regclass) IS 'remove the join model that a table is in, and return whether there was one';

CREATE FUNCTION cardindex_describe_joins(first_table regclass, OUT relation regclass, OUT keys text[], OUT columns name[],
                                         OUT bytes integer, OUT trained_rows bigint, OUT trained_at timestamptz,
                                         OUT staleness double precision, OUT problem text)
    RETURNS SETOF record ROWS 10
    AS 'MODULE_PATHNAME', 'pg_cardindex_describe_joins' LANGUAGE C STRICT STABLE;
COMMENT ON FUNCTION cardindex_describe_joins(regclass) IS 'internal: the rows of cardindex_join_models for one model';

CREATE VIEW cardindex_join_models WITH (security_barrier) AS
    SELECT member.relation, store.first_table, member.keys, member.columns, member.bytes, member.trained_rows, member.trained_at,
           pg_catalog.clock_timestamp() OPERATOR(pg_catalog.-) member.trained_at AS age, member.staleness, member.problem
    FROM (SELECT DISTINCT first_table FROM cardindex_join_store) AS store, cardindex_describe_joins(store.first_table) AS member;
COMMENT ON VIEW cardindex_join_models IS 'the tables of those join models all of whose tables the current user may read';
GRANT SELECT ON cardindex_join_models TO PUBLIC;
