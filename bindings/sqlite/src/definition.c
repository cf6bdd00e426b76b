#include "definition.h"

#include <string.h>

#include "affinity.h"
#include "layout.h"

#define COMMAND_COLUMN "cardindex"

typedef struct Token {
  const char *text;
  int length;
} Token;

static bool is_letter(char byte) {
  return (byte & 0x80) || byte == '_' || byte == '$' || (byte >= '0' && byte <= '9') ||
         ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z');
}

// The character that ends what `opening` starts, or NUL.
static char closing(char opening) {
  if (opening == '[' || opening == '(') return opening == '[' ? ']' : ')';
  return opening == '"' || opening == '\'' || opening == '`' ? opening : '\0';
}

static const char *skip_space(const char *sql) {
  for (;;) {
    sql += strspn(sql, " \t\n\f\r");
    const char *end = strncmp(sql, "--", 2) == 0 ? "\n" : strncmp(sql, "/*", 2) == 0 ? "*/" : NULL;
    if (!end) return sql;
    const char *found = strstr(sql + 2, end);
    sql = found ? found + strlen(end) : sql + strlen(sql);
  }
}

// Takes a word, anything in quotes or brackets, or one other character. At the end it is empty.
static Token next_token(const char **sql) {
  const char *start = skip_space(*sql), *end = start + (*start != '\0');
  const char last = closing(*start);
  if (last) {
    // A quote that is doubled stands for itself.
    for (; *end && (*end != last || (last == *start && end[1] == last)); end++) end += *end == last;
    end += *end != '\0';
  } else if (is_letter(*start)) {
    while (is_letter(*end)) end++;
  }
  *sql = end;
  return (Token){start, (int)(end - start)};
}

// Takes the next token if it is `word`.
static bool take(const char **sql, const char *word) {
  const char *rest = *sql;
  const Token token = next_token(&rest);
  if ((size_t)token.length != strlen(word) || sqlite3_strnicmp(token.text, word, token.length) != 0) return false;
  *sql = rest;
  return true;
}

// The name that a token stands for, from `sqlite3_malloc`.
static char *name_of(Token token) {
  const char last = closing(*token.text);
  if (!last) return sqlite3_mprintf("%.*s", token.length, token.text);
  char *name = sqlite3_mprintf("%.*s", token.length > 1 ? token.length - 2 : 0, token.text + 1), *to = name;
  for (const char *from = name; from && (*to++ = *from); from++) from += *from == last && from[1] == last;
  return name;
}

bool definition_is_column(const char *argument) {
  next_token(&argument);
  return is_letter(*next_token(&argument).text);
}

static int refuse(const char *argument, const char *problem, char **message) {
  return fail(message, SQLITE_ERROR, "%s: %s", argument, problem);
}

// Reads the type, and gives the column's.
static int parse_type(const char **sql, uint32_t *type) {
  const Token word = next_token(sql);
  char *declared = sqlite3_mprintf("%.*s", is_letter(*word.text) ? word.length : 0, word.text);
  if (!declared) return SQLITE_NOMEM;
  *type = affinity_of_declaration(declared);
  sqlite3_free(declared);
  take(sql, "PRECISION");
  if (*skip_space(*sql) == '(') next_token(sql);
  return SQLITE_OK;
}

static int parse_column(Definition *definition, const char *argument, bool is_first, sqlite3_str *declaration,
                        char **message) {
  const char *sql = argument;
  const Token name = next_token(&sql);
  const char *type = skip_space(sql), *key = sql;
  if (is_first && take(&key, "INTEGER") && take(&key, "PRIMARY") && take(&key, "KEY") && take(&key, "")) {
    definition->has_key = true;
    definition->key_name = name_of(name);
    sqlite3_str_appendf(declaration, "\"%w\" INTEGER, ", definition->key_name);
    return definition->key_name ? SQLITE_OK : SQLITE_NOMEM;
  }
  if (definition->count == CARDINDEX_MAX_COLUMNS) return refuse(argument, "a table has at most 32 columns", message);
  const size_t number = definition->count++;
  cardindex_field *field = &definition->fields[number];
  field->name = name_of(name);
  if (!field->name) return SQLITE_NOMEM;
  field->name_length = strlen(field->name);
  if (sqlite3_stricmp(field->name, COMMAND_COLUMN) == 0)
    return refuse(argument, "that name is kept for commands", message);
  TRY(parse_type(&sql, &field->type));
  if (field->type == CARDINDEX_TYPE_NULL) return refuse(argument, "a column is INTEGER, REAL or TEXT", message);
  if (take(&sql, "COLLATE") && !take(&sql, "BINARY")) {
    definition->is_collated[number] = true;
    next_token(&sql);
  }
  sqlite3_str_appendf(declaration, "\"%w\" %.*s, ", field->name, (int)(sql - type), type);
  definition->is_included[number] = take(&sql, "INCLUDE");
  if (take(&sql, "")) return SQLITE_OK;
  return refuse(argument,
                "a column takes no constraint but COLLATE and then INCLUDE, or if it is the first, INTEGER PRIMARY KEY",
                message);
}

// Reads what follows `workload =`.
static int parse_workload(Definition *definition, const char *argument, const char *sql, char **message) {
  const Token text = next_token(&sql);
  if (*text.text != '\'' || !take(&sql, "")) return refuse(argument, "a workload is a text in single quotes", message);
  char *clauses = name_of(text);
  if (!clauses) return SQLITE_NOMEM;
  char *all = sqlite3_mprintf("%s\n%s", definition->workload ? definition->workload : "", clauses);
  sqlite3_free(clauses);
  sqlite3_free(definition->workload);
  definition->workload = all;
  return all ? SQLITE_OK : SQLITE_NOMEM;
}

int definition_parse(Definition *definition, const char *const *arguments, size_t count, char **declaration,
                     char **message) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendall(sql, "CREATE TABLE x(");
  int code = SQLITE_OK;
  for (size_t at = 0; at < count && code == SQLITE_OK; at++) {
    const char *rest = arguments[at];
    code = take(&rest, "workload") && take(&rest, "=") ? parse_workload(definition, arguments[at], rest, message)
                                                       : parse_column(definition, arguments[at], at == 0, sql, message);
  }
  sqlite3_str_appendall(sql, COMMAND_COLUMN " HIDDEN)");
  *declaration = sqlite3_str_finish(sql);
  TRY(code);
  if (!definition->count) return fail(message, SQLITE_ERROR, "a table needs a column besides its key");
  return *declaration ? SQLITE_OK : SQLITE_NOMEM;
}

int definition_lay_out(const Definition *definition, cardindex_builder *builder, char **message) {
  for (size_t at = 0; at < definition->count; at++) {
    const cardindex_field *field = &definition->fields[at];
    if (definition->is_included[at] &&
        cardindex_builder_include(builder, field->name, field->name_length, NULL) != CARDINDEX_OK)
      return refuse(field->name, cardindex_builder_last_error(builder), message);
  }
  return layout_add_workload(builder, definition->workload ? definition->workload : "", message);
}

void definition_free(Definition *definition) {
  sqlite3_free(definition->workload);
  sqlite3_free(definition->key_name);
  for (size_t at = 0; at < definition->count; at++) sqlite3_free((char *)definition->fields[at].name);
}
