// The planner's hooks for GROUP BY and DISTINCT, which correct the number of groups before any path is costed by it.

#pragma once

// To be called after planner_init, as the tables' sizes must be corrected first.
void grouping_init(void);
