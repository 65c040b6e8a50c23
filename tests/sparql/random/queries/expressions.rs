//! The expressions of random queries.

use super::{Generator, LITERALS};

impl Generator<'_> {
    pub(super) fn value(&mut self, known: &[String]) -> String {
        let (a, b) = (self.old_variable(known), self.old_variable(known));
        match self.random.u32(..12) {
            0..3 => a,
            3 => self.constant(),
            4 | 5 => format!("({a} {} 1)", self.one_of(&["+", "-"])),
            6 => format!("COALESCE({a}, {b}, {})", self.constant()),
            7 => format!("IF({}, {a}, {})", self.condition(known), self.constant()),
            8 => format!("{}({a})", self.one_of(&["STR", "LANG", "DATATYPE"])),
            9 => format!("IRI(STR({a}))"),
            10 => format!("({a} + {b})"),
            _ => format!("({})", self.condition(known)),
        }
    }

    pub(super) fn condition(&mut self, known: &[String]) -> String {
        let (a, b) = (self.old_variable(known), self.old_variable(known));
        let not = self.one_of(&["", "!"]);
        match self.random.u32(..20) {
            0..3 => format!("{not}BOUND({a})"),
            3..6 => format!("{a} {} {}", self.one_of(&["=", "!=", "!="]), self.constant()),
            6..9 => format!("{a} {} {b}", self.one_of(&["=", "=", "!=", "<=", "<"])),
            9 => format!("{not}sameTerm({a}, {b})"),
            10 => format!("{not}sameTerm({}, {a})", self.constant()),
            11 => format!("{a} {} {}", self.one_of(&["<", ">=", ">"]), self.one_of(&LITERALS)),
            12 => {
                let list: Vec<_> = (0..self.random.usize(..5)).map(|_| self.constant()).collect();
                format!("{a} {} ({})", self.one_of(&["IN", "NOT IN"]), list.join(", "))
            }
            13 => format!(
                "{not}{}({a})",
                self.one_of(&["isIRI", "isLiteral", "isBlank", "isNumeric"])
            ),
            14 => {
                let forms = [
                    "(LANG(?) = 'en')",
                    "(LANG(?) = '')",
                    "LANGMATCHES(LANG(?), 'en')",
                    "STRSTARTS(STR(?), 'http://e/n1')",
                    "STRSTARTS(?, 'a')",
                    "CONTAINS(STR(?), '1')",
                    "REGEX(?, 'b')",
                    "(STR(?) = 'http://e/n0')",
                    "?",
                ];
                not + &self.one_of(&forms).replace('?', &a)
            }
            15 => format!("{not}({} = {})", self.value(known), self.value(known)),
            16 => format!("{not}EXISTS {{ {a} {} {} }}", self.predicate(), self.new_variable()),
            _ => {
                let operator = self.one_of(&["||", "||", "&&"]);
                format!("{not}({} {operator} {})", self.condition(known), self.condition(known))
            }
        }
    }

    /// Its value does not depend on the order of the rows, or else the reference says so.
    pub(super) fn aggregate(&mut self, bound: &[String]) -> String {
        let distinct = self.one_of(&["", "", "DISTINCT "]);
        let value = if self.chance(80) { self.old_variable(bound) } else { self.value(bound) };
        match self.random.u32(..10) {
            0..3 => format!("COUNT({distinct}*)"),
            3 => format!("FLOOR(AVG({distinct}{value}))"),
            4 => format!("STRLEN(GROUP_CONCAT({distinct}{value}; SEPARATOR='--'))"),
            _ => {
                let name = self.one_of(&["COUNT", "COUNT", "COUNT", "SUM", "MIN", "MAX", "SAMPLE"]);
                format!("{name}({distinct}{value})")
            }
        }
    }
}
