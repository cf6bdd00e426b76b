#include "postgres.h"

#include "access.h"

#include "access/relation.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_namespace.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "versions.h"

#define ALL_COLUMNS PG_UINT32_MAX

// Columns go by name, which a child shares with its parent.
static bool may_select(Oid role, Oid relid, const StoredModel *stored, uint32 columns) {
  bool dropped = false;
  if (pg_class_aclcheck_ext(relid, role, ACL_SELECT, &dropped) == ACLCHECK_OK) return true;
  for (int column = 0; column < stored->column_count; column++) {
    if (!(columns >> column & 1)) continue;
    AttrNumber attnum = get_attnum(relid, NameStr(stored->names[column]));
    if (attnum <= 0 || pg_attribute_aclcheck_ext(relid, attnum, role, ACL_SELECT, &dropped) != ACLCHECK_OK)
      return false;
  }
  return stored->column_count > 0;
}

static bool may_count(Oid relid, const StoredModel *stored, uint32 columns) {
  return SCHEMA_ACLCHECK(get_rel_namespace(relid), GetUserId(), ACL_USAGE) == ACLCHECK_OK &&
         may_select(GetUserId(), relid, stored, columns) && check_enable_rls(relid, InvalidOid, true) != RLS_ENABLED;
}

bool access_may_read(Oid relid, const StoredModel *stored) { return may_count(relid, stored, ALL_COLUMNS); }

void access_require_read(Oid relid, const StoredModel *stored) {
  if (access_may_read(relid, stored)) return;
  ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
          errmsg("permission denied for the model of \"%s\"", get_rel_name(relid)),
          errdetail("It needs USAGE on the schema, SELECT on the model's columns, and no row-level security."));
}

// A security-barrier view is planned as a subquery, and its relation gets its `subroot` only afterwards. Nothing says
// which subquery is being planned, so any such view that has none yet may be the one.
static bool may_be_behind_barrier(const PlannerInfo *root) {
  for (const PlannerInfo *outer = root->parent_root; outer; outer = outer->parent_root)
    for (int relid = 1; relid < outer->simple_rel_array_size; relid++) {
      const RelOptInfo *rel = outer->simple_rel_array[relid];
      if (rel && rel->rtekind == RTE_SUBQUERY && outer->simple_rte_array[relid]->security_barrier && !rel->subroot &&
          !rel->pathlist)
        return true;
    }
  return false;
}

// This is the server's own test of whether it may hand a table's statistics to any function: through a view it goes by
// the view's owner, and it fails where a policy or a barrier hides rows. Behind a barrier, the reader must pass too.
bool access_may_plan(const PlannerInfo *root, const RelOptInfo *rel, const StoredModel *stored, uint32 columns) {
  const RangeTblEntry *rte = root->simple_rte_array[rel->relid];
  return !rte->securityQuals &&
         may_select(OidIsValid(rel->userid) ? rel->userid : GetUserId(), rte->relid, stored, columns) &&
         (!may_be_behind_barrier(root) || may_count(rte->relid, stored, columns));
}

bool access_is_owner(Oid relid) { return ROLE_OWNS_RELATION(GetUserId(), relid); }

void access_require_owner(Oid relid) {
  if (!access_is_owner(relid))
    aclcheck_error(ACLCHECK_NOT_OWNER, get_relkind_objtype(get_rel_relkind(relid)), get_rel_name(relid));
}

// The first check keeps strangers from taking the lock, and the second catches a change of owner during the wait.
Relation access_open_owned(Oid relid) {
  access_require_owner(relid);
  Relation table = relation_open(relid, ShareUpdateExclusiveLock);
  access_require_owner(relid);
  return table;
}
