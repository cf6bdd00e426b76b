// The planner's hooks for joins, which put a join model's rows in the place of the planner's own.

#pragma once

void joins_init(void);
