// Keeps the store in step with DDL, in the transaction of the command. A model goes with its table, with any of its
// columns or their types, and with TRUNCATE. It follows a column or an enum's label that is renamed.

#pragma once

void ddl_init(void);
