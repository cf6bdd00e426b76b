// The server's interfaces that were renamed between 15 and 18, under one name each.

#pragma once

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "cardindex needs PostgreSQL 15 to 18"
#endif

#if PG_VERSION_NUM < 160000
#define ROLE_OWNS_RELATION(role, relid) pg_class_ownercheck(relid, role)
#define SCHEMA_ACLCHECK(schema, role, mode) pg_namespace_aclcheck(schema, role, mode)
#define LIVE_TUPLES n_live_tuples
#define PENDING_LIVE_TUPLES t_counts.t_delta_live_tuples
#define GROUP_CLAUSE(root) ((root)->parse->groupClause)
#define DISTINCT_CLAUSE(root) ((root)->parse->distinctClause)
#else
#include "varatt.h"
#define ROLE_OWNS_RELATION(role, relid) object_ownercheck(RelationRelationId, relid, role)
#define SCHEMA_ACLCHECK(schema, role, mode) object_aclcheck(NamespaceRelationId, schema, role, mode)
#define LIVE_TUPLES live_tuples
#define PENDING_LIVE_TUPLES counts.delta_live_tuples
#define GROUP_CLAUSE(root) ((root)->processed_groupClause)
#define DISTINCT_CLAUSE(root) ((root)->processed_distinctClause)
#endif

#if PG_VERSION_NUM < 180000
#define PRIMARY_KEY_INDEX(table) RelationGetPrimaryKeyIndex(table)
#define COLLATION_IS_C(collation) lc_collate_is_c(collation)
#define EXPRS_KNOWN_EQUAL(root, left, right) exprs_known_equal(root, left, right)
#define OpIndexInterpretation OpBtreeInterpretation
#define get_op_index_interpretation get_op_btree_interpretation
#define COMPARISON_OF(interpretation) ((interpretation)->strategy)
#define COMPARE_LT ROWCOMPARE_LT
#define COMPARE_LE ROWCOMPARE_LE
#define COMPARE_EQ ROWCOMPARE_EQ
#define COMPARE_GE ROWCOMPARE_GE
#define COMPARE_GT ROWCOMPARE_GT
#define COMPARE_NE ROWCOMPARE_NE
#else
#define PRIMARY_KEY_INDEX(table) RelationGetPrimaryKeyIndex(table, false)
#define COLLATION_IS_C(collation) (pg_newlocale_from_collation(collation)->collate_is_c)
#define EXPRS_KNOWN_EQUAL(root, left, right) exprs_known_equal(root, left, right, InvalidOid)
#define COMPARISON_OF(interpretation) ((interpretation)->cmptype)
#endif
