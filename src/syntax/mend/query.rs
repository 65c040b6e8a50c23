//! The prologue, the four forms of query, and the solution modifiers.

use std::mem::take;
use std::ops::Range;

use oxiri::Iri;

use super::faults::past_limit;
use super::term::has_scheme;
use super::{Fault, Mender, Result, StandIns, TokenKind, Var};
use crate::syntax::limits::MAX_PREFIXES;
use crate::syntax::words::UPDATES;

/// A column of SELECT.
struct Column {
    variable: Var,
    span: Range<usize>,
    /// For `(expression AS ?variable)`: the variables used outside aggregates.
    uses: Option<Vec<(Var, Range<usize>)>>,
}

impl Mender<'_> {
    pub(super) fn query(&mut self) -> Result {
        self.prologue()?;
        if self.at("SELECT") {
            self.select(true)?;
        } else if self.eat("ASK") {
            self.datasets()?;
            self.solutions(Self::where_clause)?;
        } else if self.eat("CONSTRUCT") {
            self.construct()?;
        } else if self.eat("DESCRIBE") {
            self.describe()?;
        } else if self.at_any(UPDATES) {
            let word = self.spelt().to_uppercase();
            let message = format!("{word} starts an update, and lbr only reads data");
            return Err(Fault::unsupported(self.span.clone(), message));
        } else {
            return Err(self.expected("SELECT, ASK, CONSTRUCT or DESCRIBE"));
        }
        if self.kind.is_some() { Err(self.stray_after_query()) } else { Ok(()) }
    }

    /// Writes nothing, as every IRI is resolved here.
    fn prologue(&mut self) -> Result {
        for _ in 0..=MAX_PREFIXES {
            if self.at("BASE") {
                self.skip();
                let iri = self.resolved("an IRI in angle brackets after BASE")?;
                if !has_scheme(&iri) {
                    return self.fault("BASE needs an absolute IRI, such as <http://example.org/>");
                }
                self.base = Some(Iri::parse_unchecked(iri));
            } else if self.at("PREFIX") {
                self.skip();
                let name = match self.spelt().split_once(':') {
                    Some((name, "")) if self.kind == Some(TokenKind::PrefixedName) => name,
                    _ => return Err(self.expected("a name that ends in a colon after PREFIX")),
                };
                self.skip();
                let iri = self.resolved("the prefix's IRI in angle brackets")?;
                self.prefixes.insert(name, iri);
            } else if self.at_any(&["@prefix", "@base"]) {
                let word = self.spelt()[1..].to_uppercase();
                return self
                    .fault(format!("that is Turtle: write {word}, with no `@` and no final dot"));
            } else {
                return Ok(());
            }
            self.skip();
            if self.at(".") {
                return self.fault("no dot follows PREFIX or BASE in a query");
            }
        }
        Err(past_limit(self.previous.clone(), MAX_PREFIXES, "prefixes"))
    }

    fn datasets(&mut self) -> Result {
        while self.eat("FROM") {
            self.eat("NAMED");
            self.iri("a graph's IRI after FROM")?;
        }
        Ok(())
    }

    fn where_clause(&mut self) -> Result {
        let wanted = if self.eat("WHERE") { "`{` after WHERE" } else { "WHERE or `{`" };
        self.group(wanted)
    }

    fn construct(&mut self) -> Result {
        if !self.at_any(&["FROM", "WHERE"]) {
            self.template()?;
            self.in_scope.clear();
            self.datasets()?;
            return self.solutions(Self::where_clause);
        }
        // The short form is spelt out, with its triples as both template and pattern.
        let template_at = self.out.len();
        self.datasets()?;
        if !self.at("WHERE") {
            return Err(self.expected("WHERE"));
        }
        self.skip();
        let mut template = String::new();
        self.solutions(|mender| {
            let start = mender.out.len();
            mender.template()?;
            template.push_str(&mender.out[start..]);
            Ok(())
        })?;
        self.out.insert_str(template_at, &template);
        Ok(())
    }

    fn describe(&mut self) -> Result {
        if !self.eat("*") {
            let mut seen = Vec::new();
            loop {
                self.count_operator()?;
                if self.at_variable() {
                    let (start, variable) = (self.out.len(), self.variable("a variable")?);
                    if seen.contains(&variable) {
                        self.out.truncate(start)
                    } else {
                        seen.push(variable)
                    }
                } else {
                    self.iri("an IRI, a variable or `*` after DESCRIBE")?;
                }
                if !self.at_variable() && !self.at_iri() {
                    break;
                }
            }
        }
        self.datasets()?;
        self.solutions(|mender| {
            if mender.at_any(&["WHERE", "{"]) {
                return mender.where_clause();
            }
            mender.out.push_str("{} ");
            Ok(())
        })
    }

    /// The pattern and modifiers of ASK, CONSTRUCT or DESCRIBE. spargebra only groups under
    /// SELECT, so those that group become a subquery.
    fn solutions(&mut self, pattern: impl FnOnce(&mut Self) -> Result) -> Result {
        let start = self.out.len();
        pattern(self)?;
        if self.modifiers(0)? {
            let mut select = String::from("{ SELECT ");
            for (index, &variable) in self.in_scope.iter().enumerate() {
                if !self.in_scope[..index].contains(&variable) {
                    StandIns::write_variable(variable, &mut select);
                }
            }
            if self.in_scope.is_empty() {
                select.push_str("(1 AS ?ffffffffffffffffffffffffffffffff) ");
            }
            self.out.insert_str(start, &select);
            self.out.push('}');
        }
        Ok(())
    }

    pub(super) fn select(&mut self, outermost: bool) -> Result {
        self.copy();
        let _ = self.eat("DISTINCT") || self.eat("REDUCED");
        let star = self.eat("*").then(|| self.previous.clone());
        let columns = if star.is_some() { Vec::new() } else { self.columns()? };
        if outermost {
            self.datasets()?;
        }
        let scope = self.in_scope.len();
        self.where_clause()?;
        let grouped = self.modifiers(scope)?;
        if let Some(star) = star {
            let message = "`SELECT *` cannot be used with grouping: list the grouped variables";
            return if grouped { Err(Fault::new(star, message)) } else { Ok(()) };
        }
        for column in &columns {
            let visible = &self.in_scope[scope..];
            let itself = [(column.variable, column.span.clone())];
            let uses = column.uses.as_deref().unwrap_or(&itself);
            if grouped && let Some((_, span)) = uses.iter().find(|used| !visible.contains(&used.0))
            {
                let name = &self.text[span.clone()];
                let message = format!(
                    "{name} is not in GROUP BY: group by it, or use an aggregate such as SAMPLE({name})"
                );
                return Err(Fault::new(span.clone(), message));
            }
            if column.uses.is_some() {
                if visible.contains(&column.variable) {
                    return Err(self.already_bound(column.span.clone()));
                }
                self.in_scope.push(column.variable);
            }
        }
        self.in_scope.truncate(scope);
        self.in_scope.extend(columns.iter().map(|column| column.variable));
        Ok(())
    }

    fn columns(&mut self) -> Result<Vec<Column>> {
        let mut columns: Vec<Column> = Vec::new();
        self.level.aggregates_allowed = true;
        while self.at_variable() || self.at("(") {
            let start = self.out.len();
            let column = self.column()?;
            if !columns.iter().any(|other| other.variable == column.variable) {
                columns.push(column);
            } else if column.uses.is_some() {
                return Err(self.already_bound(column.span));
            } else {
                // A column listed twice is shown once.
                self.out.truncate(start);
            }
        }
        if self.kind == Some(TokenKind::Function) && self.next_is("(") {
            let name = self.spelt();
            return self
                .fault(format!("a computed column needs a name: write `({name}(...) AS ?name)`"));
        }
        if self.at(",") {
            return self.fault("columns are separated by spaces, not commas");
        }
        if columns.is_empty() {
            return Err(self.expected("variables or `*` after SELECT"));
        }
        Ok(columns)
    }

    fn column(&mut self) -> Result<Column> {
        if self.at_variable() {
            let variable = self.variable("a variable")?;
            return Ok(Column { variable, span: self.previous.clone(), uses: None });
        }
        self.count_operator()?;
        self.open("(", "`(`")?;
        self.shielded_expression()?;
        let (variable, span) = (self.alias()?, self.previous.clone());
        self.close(")")?;
        Ok(Column { variable, span, uses: Some(take(&mut self.level.plain)) })
    }

    pub(super) fn alias(&mut self) -> Result<Var> {
        self.expect("AS", "AS and a variable to name this value")?;
        self.variable("a variable after AS")
    }

    /// Gives whether the rows are grouped. If so, only the keys stay in scope from `scope` on.
    fn modifiers(&mut self, scope: usize) -> Result<bool> {
        let mut keys = None;
        self.level.aggregates_allowed = false;
        if self.eat("GROUP") {
            self.expect("BY", "BY after GROUP")?;
            let keys = keys.insert(Vec::new());
            self.one_or_more("GROUP BY", |mender| {
                mender.group_key(scope).map(|key| keys.extend(key))
            })?;
        }
        self.level.aggregates_allowed = true;
        if self.eat("HAVING") {
            self.one_or_more("HAVING", |mender| {
                mender.constraint("a condition in parentheses after HAVING")
            })?;
        }
        if self.eat("ORDER") {
            self.expect("BY", "BY after ORDER")?;
            self.one_or_more("ORDER BY", Self::order_key)?;
        }
        if self.row_count("LIMIT")? {
            self.row_count("OFFSET")?;
        } else if self.row_count("OFFSET")? {
            self.row_count("LIMIT")?;
        }
        let grouped = keys.is_some() || self.level.has_aggregate;
        if grouped {
            self.in_scope.truncate(scope);
            self.in_scope.extend(keys.into_iter().flatten());
        }
        if self.eat("VALUES") {
            self.data_block()?;
        }
        Ok(grouped)
    }

    fn one_or_more(&mut self, clause: &str, mut item: impl FnMut(&mut Self) -> Result) -> Result {
        loop {
            self.count_operator()?;
            item(self)?;
            if self.at(",") {
                return self
                    .fault(format!("the parts of {clause} are separated by spaces, not commas"));
            }
            if !(self.at_variable() || self.at_constraint() || self.at_any(&["ASC", "DESC"])) {
                return Ok(());
            }
        }
    }

    /// Gives the key's variable, if it has one.
    fn group_key(&mut self, scope: usize) -> Result<Option<Var>> {
        if self.at_variable() {
            return self.variable("a variable").map(Some);
        }
        if !self.at("(") {
            return self.constraint("a variable or an expression after GROUP BY").map(|()| None);
        }
        self.open("(", "`(`")?;
        let key = if self.at_variable() && self.next_is(")") {
            Some(self.variable("a variable")?)
        } else {
            self.shielded_expression()?;
            let alias = self.at("AS").then(|| self.alias()).transpose()?;
            if alias.is_some_and(|alias| self.in_scope[scope..].contains(&alias)) {
                return Err(self.already_bound(self.previous.clone()));
            }
            self.in_scope.extend(alias);
            alias
        };
        self.close(")")?;
        Ok(key)
    }

    fn order_key(&mut self) -> Result {
        if self.at_any(&["ASC", "DESC"]) {
            if !self.next_is("(") {
                let word = self.spelt().to_uppercase();
                return self
                    .fault(format!("{word} goes before its key, as in `ORDER BY {word}(?x)`"));
            }
            self.copy();
            self.bracketed("`(`")
        } else if self.at_variable() {
            self.variable("a variable").map(drop)
        } else {
            self.constraint("a variable or an expression after ORDER BY")
        }
    }

    /// LIMIT or OFFSET with its number, if it is at hand.
    fn row_count(&mut self, keyword: &str) -> Result<bool> {
        if !self.eat(keyword) {
            return Ok(false);
        }
        if self.kind.is_none() || !self.spelt().bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.expected(&format!("a whole number after {keyword}")));
        }
        // No result is that long, and OFFSET plus LIMIT cannot overflow.
        let count = self.spelt().parse().unwrap_or(isize::MAX);
        self.out.extend([itoa::Buffer::new().format(count), " "]);
        self.skip();
        Ok(true)
    }
}
