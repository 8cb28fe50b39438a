"""Seeded queries over small tables with nulls and repeats, in SQL that means the same here, in DuckDB and in PostgreSQL.

Every query has one right answer: a limit or a numbering follows an order with no ties that matter, and doubles are halves.
A query is a list of random choices, so one that fails is made smaller by making fewer of them.
"""

import random
from dataclasses import dataclass, replace

TABLES = {
    "t": [("k", "int"), ("a", "int"), ("x", "float"), ("s", "text")],
    "u": [("k", "int"), ("b", "int"), ("x", "float")],
    "v": [("k", "int"), ("a", "int"), ("s", "text"), ("f", "bool")],
    "w": [("b", "int"), ("c", "int")],
}
# Whole numbers are of two sizes, so that keys need casts.
NARROW = {("u", "k"), ("v", "a")}
SQL_TYPES = {"int": "BIGINT", "float": "FLOAT8", "text": "TEXT", "bool": "BOOLEAN"}
VALUES = {
    "int": [0, 1, 1, 2, 2, 3, -1],
    "float": [0.0, 0.5, 1.0, 2.5, -1.5],
    "text": ["a", "b", "ab", ""],
    "bool": [True, False],
}
KINDS = ["int"] * 6 + ["float", "text", "bool"]
COMPARISONS = ["=", "=", "<>", "<", "<=", ">", ">="]


def rows(seed):
    """Each table's rows. Now and then a table is empty, or a column has no nulls."""
    chance = random.Random(seed)
    made = {}
    for name, columns in TABLES.items():
        nulls = [chance.choice([0, 0.2, 0.2, 0.4]) for _ in columns]
        made[name] = [
            tuple(
                None if chance.random() < share else chance.choice(VALUES[kind])
                for (_, kind), share in zip(columns, nulls, strict=True)
            )
            for _ in range(chance.choice([0, 1, 3, 4, 5, 5, 6, 6, 7, 8]))
        ]
    return made


class Choices:
    """Random choices that are kept, or earlier ones played again. The first choice is always the simplest."""

    def __init__(self, seed=None, earlier=None):
        self.chance, self.earlier, self.made = random.Random(seed), earlier, []

    def below(self, count):
        if self.earlier is None:
            choice = self.chance.randrange(count)
        else:
            choice = self.earlier[len(self.made)] % count if len(self.made) < len(self.earlier) else 0
        self.made.append(choice)
        return choice

    def of(self, items):
        return items[self.below(len(items))]

    def rarely(self, one_in):
        return self.below(one_in) == one_in - 1


@dataclass(frozen=True)
class Scope:
    """Lists of (SQL, kind): a query's own columns, and those of the queries around it."""

    own: tuple = ()
    outer: tuple = ()
    named: tuple = ()
    depth: int = 0
    allows_subqueries: bool = True

    def within(self):
        return Scope((), self.own + self.outer, self.named, self.depth + 1)

    def alone(self):
        return replace(self, outer=(), allows_subqueries=False)


class Writer:
    def __init__(self, choices):
        self.pick, self.count, self.has_order = choices, 0, False

    def name(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def constant(self, kind):
        value = self.pick.of([*VALUES[kind], None])
        if value is None or kind == "float":
            return f"CAST({'NULL' if value is None else value} AS {SQL_TYPES[kind]})"
        return f"'{value}'" if kind == "text" else f"({value})" if value == -1 else str(value).lower()

    def column(self, kind, scope):
        outer = [sql for sql, own in scope.outer if own == kind]
        own = [sql for sql, own in scope.own if own == kind]
        found = outer if outer and (not own or self.pick.rarely(4)) else own
        return self.pick.of(found) if found else self.constant(kind)

    def value(self, kind, scope, size=2):
        if kind == "bool" and size > 0:
            return f"({self.condition(scope, size - 1)})"

        def same():
            return self.value(kind, scope, size - 1)

        forms = [lambda: self.column(kind, scope)] * 9 + [lambda: self.constant(kind)]
        if size > 0:
            forms += [
                lambda: f"coalesce({same()}, {same()})",
                lambda: f"nullif({same()}, {same()})",
                lambda: (
                    f"CASE WHEN {self.condition(scope, size - 1)} THEN {same()}{self.pick.of(['', ' ELSE ' + same()])} END"
                ),
            ]
            if kind == "text":
                forms.append(lambda: f"({same()} || {same()})")
            else:
                forms += [lambda: f"({same()} {self.pick.of('+-*')} {same()})"] * 2
                forms.append(
                    lambda: self.pick.of(
                        [
                            "abs({})",
                            "(- {})",
                            "greatest({}, 1)",
                            "least({}, 1)",
                            "({} % 2)" if kind == "int" else "floor({})",
                        ]
                    ).format(same())
                )
                other = "float" if kind == "int" else "int"
                forms.append(lambda: f"CAST({self.column(other, scope)} AS {SQL_TYPES[kind]})")
            if scope.allows_subqueries and scope.depth < 2:
                forms += [lambda: f"({self.one_value(kind, scope.within())})"] * (2 - scope.depth)
        return self.pick.of(forms)()

    def condition(self, scope, size=2):
        kind = self.pick.of(KINDS[:-1])

        def value():
            return self.value(kind, scope, min(size, 1))

        def negated():
            return self.pick.of(["", "NOT "])

        forms = [lambda: f"{value()} {self.pick.of(COMPARISONS)} {value()}"] * 6 + [
            lambda: f"{value()} IS {negated()}NULL",
            lambda: f"{value()} IS {negated()}DISTINCT FROM {value()}",
            lambda: f"{value()} {negated()}IN ({self.constant(kind)}, {self.value(kind, scope, 0)})",
            lambda: f"{value()} {negated()}BETWEEN {self.constant(kind)} AND {value()}",
            lambda: self.column("bool", scope),
            lambda: f"{self.value('text', scope, 0)} {negated()}LIKE '{self.pick.of(['a%', '%b', '_', '%'])}'",
        ]
        if size > 0:
            forms += [
                lambda: (
                    f"({self.condition(scope, size - 1)} {self.pick.of(['AND', 'OR'])} {self.condition(scope, size - 1)})"
                )
            ] * 4
            forms.append(lambda: f"NOT ({self.condition(scope, size - 1)})")
            forms.append(lambda: f"({self.condition(scope, size - 1)}) IS {negated()}{self.pick.of(['TRUE', 'FALSE'])}")
        if scope.allows_subqueries and scope.depth < 2 and size > 0:
            inner = scope.within()
            forms += [
                lambda: f"{negated()}EXISTS ({self.query([kind], inner)})",
                lambda: f"{value()} {negated()}IN ({self.query([kind], inner)})",
                lambda: (
                    f"{value()} {self.pick.of(COMPARISONS)} {self.pick.of(['ANY', 'ALL'])} ({self.unbracketed(self.query([kind], inner))})"
                ),
            ] * (2 - scope.depth)
            forms.append(
                lambda: f"({value()}, {self.column('int', scope)}) {negated()}IN ({self.query([kind, 'int'], inner)})"
            )
        return self.pick.of(forms)()

    def unbracketed(self, sql):
        return f"SELECT * FROM ({sql}) AS {self.name('r')}" if sql.startswith("(") else sql

    def correlation(self, scope):
        kind = self.pick.of(KINDS[:-1])
        own, outer = (self.column(kind, Scope(side)) for side in (scope.own, scope.outer))
        return f"{own} {self.pick.of(['=', '=', *COMPARISONS])} {outer}"

    def one_value(self, kind, scope):
        tables, scope = self.tables(scope)
        rest = f"FROM {tables}{self.where(scope)}"
        if self.pick.rarely(3):
            return f"SELECT {self.value(kind, scope, 1)} {rest} ORDER BY 1{self.direction()} LIMIT 1{self.pick.of(['', '', ' OFFSET 1'])}"
        having = (
            f" HAVING {self.total('int', scope)} {self.pick.of(COMPARISONS)} {self.constant('int')}"
            if self.pick.rarely(5)
            else ""
        )
        return f"SELECT {self.total(kind, scope)} {rest}{having}"

    def where(self, scope):
        conditions = [self.correlation(scope)] if scope.outer and self.pick.below(4) else []
        conditions += [self.condition(scope)] if self.pick.rarely(2) else []
        return " WHERE " + " AND ".join(conditions) if conditions else ""

    def direction(self):
        return self.pick.of([" NULLS LAST", " NULLS FIRST", " DESC NULLS FIRST", " DESC NULLS LAST"])

    def total(self, kind, scope, is_window=False):
        own = scope.alone()
        value = self.value(kind, own, 1)
        names = {
            "int": ["sum", "min", "max", "count"],
            "float": ["sum", "min", "max", "avg"],
            "text": ["min", "max"],
            "bool": ["bool_and", "bool_or"],
        }
        name = self.pick.of(names[kind])
        distinct = "DISTINCT " if not is_window and self.pick.rarely(5) else ""
        call = "count(*)" if kind == "int" and self.pick.rarely(4) else f"{name}({distinct}{value})"
        if kind == "text" and not is_window and self.pick.rarely(3):
            call = f"string_agg({value} || '', '-' ORDER BY {value} || ''{self.direction()})"
        elif kind != "bool" and not is_window and self.pick.rarely(8):
            call = f"(array_agg({self.column(kind, own)} ORDER BY {', '.join(sql + self.direction() for sql, _ in own.own)}))[1]"
            return call
        return call + (f" FILTER (WHERE {self.condition(own, 1)})" if self.pick.rarely(5) else "")

    def window(self, kind, scope):
        own = scope.alone()
        parts = [f"PARTITION BY {self.pick.of(own.own)[0]}"] if self.pick.rarely(2) else []
        value = self.column(kind, own)
        if self.pick.rarely(3):
            # Rows that tie in every column can be swapped unseen, unless another window tells them apart.
            parts.append("ORDER BY " + ", ".join(sql + self.direction() for sql, _ in own.own))
            calls = [
                f"lag({value})",
                f"lead({value}, 2)",
                f"first_value({value})",
                f"last_value({value})",
                f"nth_value({value}, 2)",
            ]
            calls += ["row_number()", "ntile(2)"] * (kind == "int") + [self.total(kind, own, True)] * 3 * (
                kind != "bool"
            )
            frame = self.pick.of(
                [
                    "",
                    "ROWS 1 PRECEDING",
                    "ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING",
                    "ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING",
                ]
            )
            return f"{self.pick.of(calls)} OVER ({' '.join(parts)} {frame})"
        call = self.pick.of([self.total(kind, own, True)] * 2 + ["rank()", "dense_rank()"] * (kind == "int"))
        if self.pick.below(4):
            key, of = self.pick.of(own.own)
            frames = [
                "",
                "",
                "RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING",
                "GROUPS BETWEEN 1 PRECEDING AND CURRENT ROW",
            ]
            frames += ["RANGE BETWEEN 1 PRECEDING AND 1 FOLLOWING"] * (of in ("int", "float"))
            parts.append(f"ORDER BY {key}{self.direction()} {self.pick.of(frames) if kind != 'bool' else ''}")
        return f"{call} OVER ({' '.join(parts)})"

    def table(self, scope, left=()):
        """A table with a name, and its columns. It is lateral if it is given the columns on its left."""
        name = self.name("r")
        if not left and (scope.depth >= 2 or not self.pick.rarely(4)):
            source, columns = self.pick.of([*TABLES.items(), *scope.named, *scope.named])
            return f"{source} AS {name}", [(name, *column) for column in columns]
        columns = self.pick.of(list(TABLES.values()))[: 1 + self.pick.below(3)]
        kinds = [kind for _, kind in columns]
        if not left and self.pick.rarely(4):
            inner = "VALUES " + ", ".join(
                f"({', '.join(map(self.constant, kinds))})" for _ in range(1 + self.pick.below(3))
            )
        else:
            inner = self.query(kinds, Scope((), tuple(left) + scope.outer, scope.named, scope.depth + 1))
        return f"{'LATERAL ' * bool(left)}({inner}) AS {name}({', '.join(column for column, _ in columns)})", [
            (name, *column) for column in columns
        ]

    def tables(self, scope):
        sql, columns = self.table(scope)
        # The columns that can be named without a table, by their names. One that is ambiguous has no kind.
        bare = {name: kind for _, name, kind in columns}
        for _ in range(self.pick.of([0, 0, 0, 1, 1, 2] if scope.depth == 0 else [0, 0, 0, 0, 1])):
            kind = self.pick.of(["JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN", "CROSS JOIN"])
            left = [(f"{table}.{name}", of) for table, name, of in columns]
            is_lateral = kind in ("JOIN", "LEFT JOIN", "CROSS JOIN") and scope.depth < 2 and self.pick.rarely(5)
            other, more = self.table(scope, left if is_lateral else ())
            common = [name for _, name, _ in more if name in bare]
            right = [(f"{table}.{name}", of) for table, name, of in more]
            keys = []
            if kind == "CROSS JOIN":
                sql += f" {kind} {other}"
            elif common and all(bare[name] for name in common) and not is_lateral and self.pick.rarely(2):
                keys = common if self.pick.rarely(3) else [self.pick.of(common)]
                is_natural = keys == common and self.pick.rarely(2)
                sql += f" NATURAL {kind} {other}" if is_natural else f" {kind} {other} USING ({', '.join(keys)})"
            else:
                both = replace(scope, own=tuple(left + right), allows_subqueries=kind == "JOIN")
                on = self.correlation(Scope(tuple(left), tuple(right))) + (
                    f" AND {self.condition(both, 1)}" if self.pick.rarely(3) else ""
                )
                sql += f" {kind} {other} ON {'true' if is_lateral and self.pick.below(3) else on}"
            bare |= {name: None if name in bare and name not in keys else of for _, name, of in more}
            columns += more
            sql = f"({sql})" if self.pick.rarely(8) else sql
        own = [(f"{table}.{name}", kind) for table, name, kind in columns]
        # A name with no table may be hidden by a subquery's own, of the same kind.
        return sql, replace(
            scope,
            own=tuple(
                own + [(name, kind) for name, kind in bare.items() if kind and len(columns) > 4 and scope.depth == 0]
            ),
        )

    def select(self, kinds, scope):
        tables, scope = self.tables(scope)
        rest = f"FROM {tables}{self.where(scope)}"
        style = self.pick.of(["rows", "rows", "rows", "groups", "groups", "windows"])
        if style == "groups":
            keys = list(dict.fromkeys(self.pick.of(scope.own) for _ in range(self.pick.below(3))))
            keys = [key for key in keys if "." in key[0]]
            rest += self.groups([sql for sql, _ in keys])
            grouped = replace(
                scope,
                own=tuple(keys),
                allows_subqueries="ROLLUP" not in rest and "CUBE" not in rest and "SETS" not in rest,
            )
            items = [
                self.value(kind, grouped, 1) if keys and self.pick.rarely(2) else self.total(kind, scope)
                for kind in kinds
            ]
            if keys and kinds[-1] == "int" and self.pick.rarely(6):
                items[-1] = f"grouping({', '.join(sql for sql, _ in keys)})"
            if self.pick.rarely(4):
                rest += (
                    f" HAVING {self.total('int', scope)} {self.pick.of(COMPARISONS)} {self.value('int', grouped, 1)}"
                )
        else:
            items = [self.value(kind, scope) for kind in kinds]
            if style == "windows":
                at = self.pick.below(len(items))
                items[at] = self.window(kinds[at], scope)
        named = ", ".join(f"{item} AS o{at}" for at, item in enumerate(items))
        if style == "rows" and self.pick.rarely(10):
            self.has_order = True
            order = ", ".join(f"o{at}{self.direction()}" for at in range(len(items)))
            return f"(SELECT DISTINCT ON (o0) {named} {rest} ORDER BY {order})"
        if style == "rows" and self.pick.rarely(10):
            self.has_order = True
            order = ", ".join(
                [
                    self.window("int", scope) if self.pick.rarely(6) else self.value("int", scope) + " + 0",
                    *(f"o{at}" for at in range(len(items))),
                ]
            )
            return f"(SELECT {named} {rest} ORDER BY {order} LIMIT {self.pick.of([2, 1, 3])})"
        return f"SELECT {'DISTINCT ' * self.pick.rarely(6)}{named} {rest}"

    def groups(self, keys):
        if not keys:
            return ""
        listed = ", ".join(keys)
        forms = [listed] * 5 + [
            f"ROLLUP ({listed})",
            f"CUBE ({listed})",
            f"GROUPING SETS (({listed}), ({keys[0]}), ())",
            f"{keys[0]}, ROLLUP ({listed})",
        ]
        return f" GROUP BY {self.pick.of([*forms, f'GROUPING SETS (({keys[0]}), ({keys[-1]})), ({listed})'])}"

    def query(self, kinds, scope, may_limit=True):
        sql = ""
        if scope.depth == 0 and self.pick.rarely(6):
            name, columns = self.name("n"), self.pick.of(list(TABLES.values()))[:2]
            inner = self.query([kind for _, kind in columns], Scope(depth=1))
            sql = f"WITH {name}({', '.join(column for column, _ in columns)}) AS {self.pick.of(['', '', 'MATERIALIZED '])}({inner}) "
            scope = replace(scope, named=((name, columns),))
        sql += self.select(kinds, scope)
        while self.pick.rarely(7):
            operator = self.pick.of(["UNION", "INTERSECT", "EXCEPT"]) + self.pick.of(["", " ALL"])
            sql += f" {operator} {self.select(kinds, replace(scope, depth=scope.depth + 1))}"
        if may_limit and self.pick.rarely(5):
            sql = f"{self.ordered(sql, kinds)} LIMIT {self.pick.of([1, 2, 3, 0])}{self.pick.of(['', '', ' OFFSET 1'])}"
        return sql

    def ordered(self, sql, kinds):
        # A query in brackets has an order already.
        sql = f"SELECT * FROM ({sql}) AS {self.name('r')}" if self.has_order and sql.endswith(")") else sql
        return sql + " ORDER BY " + ", ".join(f"{at + 1}{self.direction()}" for at in range(len(kinds)))


def statement(choices):
    """A query, and whether the order of its rows is fixed."""
    writer = Writer(choices)
    kinds = [choices.of(KINDS) for _ in range(1 + choices.below(3))]
    is_ordered = choices.rarely(3)
    sql = writer.query(kinds, Scope(), may_limit=not is_ordered)
    if is_ordered:
        sql = writer.ordered(sql, kinds) + choices.of(["", " LIMIT 3", " LIMIT 2 OFFSET 1"])
    return sql, is_ordered
