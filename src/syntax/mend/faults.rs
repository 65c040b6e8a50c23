//! Says in one sentence why the token at hand does not fit.

use std::ops::Range;

use super::term::has_scheme;
use super::{Fault, Mender, TokenKind};
use crate::syntax::token::{Token, is_iri_byte, tokens};
use crate::syntax::words::{FUNCTIONS, KEYWORDS, nearest};

const MODIFIERS: &[&str] = &["GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET"];

pub(super) fn past_limit(span: Range<usize>, limit: usize, what: &str) -> Fault {
    Fault::new(span, format!("this query has more than {limit} {what}, which is the limit"))
}

/// A token for a message, cut short if it is long.
fn quoted(text: &str) -> String {
    let end = text.floor_char_boundary(40);
    format!("`{}{}`", &text[..end], if end < text.len() { "..." } else { "" })
}

fn invalid_character(c: char) -> String {
    let code = format!("U+{:04X}", u32::from(c));
    match c {
        '“' | '”' | '„' | '«' | '»' => {
            "this is a curly quote: write a straight one, `\"`".into()
        }
        '‘' | '’' | '‚' | '`' | '´' => {
            "this is not a straight quote: write `'` or `\"`".into()
        }
        '\u{a0}' | '\u{202f}' | '\u{2007}' => {
            format!("this is a no-break space ({code}): replace it by a plain space")
        }
        '\u{2010}'..='\u{2015}' | '−' => {
            format!("this is a typographic dash ({code}): write `-`")
        }
        '\u{ad}' | '\u{200b}' | '\u{2060}' => {
            format!("an invisible character ({code}) is here: delete it")
        }
        '&' => "`&` is not an operator: write `&&`".into(),
        '$' => "a variable needs a name after `$`".into(),
        '\\' => "a backslash here must start a character's escape, such as `\\u00E9`".into(),
        _ if c.is_whitespace() => {
            format!("this is an unusual space ({code}): replace it by a plain one")
        }
        _ if c.is_ascii_graphic() => format!("`{c}` has no meaning here"),
        _ => format!("the character `{c}` ({code}) can only stand in a string or an IRI"),
    }
}

impl Mender<'_> {
    fn here(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.span.clone(), message)
    }

    fn after_previous(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.previous.end..self.previous.end, message)
    }

    pub(super) fn expected(&self, wanted: &str) -> Fault {
        self.malformed().unwrap_or_else(|| match self.kind {
            None if self.previous.is_empty() => self.here("the query is empty"),
            None => self.here(format!("expected {wanted}, but the query ends here")),
            Some(_) => self.here(format!("expected {wanted}, but found {}", quoted(self.spelt()))),
        })
    }

    /// As [`Self::expected`], where only a term can stand: `name` there is no slip for NAMED.
    pub(super) fn expected_term(&self, wanted: &str) -> Fault {
        let misspelt =
            (self.kind == Some(TokenKind::Word)).then(|| self.misspelt(&["true", "false"]));
        misspelt.flatten().unwrap_or_else(|| self.expected(wanted))
    }

    /// The fault, if the token at hand would be wrong wherever it stood.
    fn malformed(&self) -> Option<Fault> {
        let spelt = self.spelt();
        let touches_previous = self.previous.end == self.span.start;
        let previous = &self.text[self.previous.clone()];
        match self.kind? {
            TokenKind::Invalid => Some(self.here(invalid_character(spelt.chars().next()?))),
            TokenKind::UnclosedString => Some(match spelt.find(['”', '’', '“']) {
                Some(at) => {
                    let at = self.span.start + at;
                    Fault::new(
                        at..at + 3,
                        "a curly quote does not close a string: write a straight one",
                    )
                }
                None => self.here("this string is never closed"),
            }),
            TokenKind::Word => self.misspelt(KEYWORDS),
            _ if spelt == "=" && previous == "=" && touches_previous => {
                Some(Fault::new(self.previous.start..self.span.end, "equality is `=`, not `==`"))
            }
            _ if spelt == "<" => self.broken_iri(),
            _ => None,
        }
    }

    fn misspelt(&self, keywords: &[&'static str]) -> Option<Fault> {
        let word = self.spelt();
        let called = self.next_is("(");
        let (first, second) = if called { (FUNCTIONS, keywords) } else { (keywords, &[][..]) };
        let near = match word.to_ascii_uppercase().as_str() {
            "AND" => Some("`&&`"),
            "OR" => Some("`||`"),
            "A" => Some("`a`"),
            _ => nearest(word, first.iter().chain(second).copied()),
        };
        let (word, kind) = (quoted(word), if called { "function" } else { "keyword" });
        match near {
            Some(near) => Some(self.here(format!("{word} is not a {kind}: did you mean {near}?"))),
            None if called => Some(self.here(format!("{word} is not a function of SPARQL 1.1"))),
            None if self.open.is_empty() => None,
            None => Some(self.here(format!(
                "{word} is not a keyword: a variable starts with `?`, a name needs a prefix, \
                 and a string needs quotes"
            ))),
        }
    }

    /// A `<` that was meant to start an IRI.
    fn broken_iri(&self) -> Option<Fault> {
        let rest = &self.text[self.span.end..];
        if rest.starts_with('<') {
            return Some(self.here("`<<` starts a triple term, which SPARQL 1.1 does not have"));
        }
        let length = rest.bytes().position(|byte| !is_iri_byte(byte)).unwrap_or(rest.len());
        let end = self.span.end + length;
        let closed = rest[length..].chars().find(|c| "<>\n".contains(*c)) == Some('>');
        has_scheme(rest).then(|| match rest.as_bytes().get(length) {
            Some(byte) if closed => Fault::new(
                end..end + 1,
                format!("an IRI cannot hold this character: write `%{byte:02X}`"),
            ),
            _ => Fault::new(self.span.start..end, "this IRI is not closed by `>`"),
        })
    }

    /// The innermost open bracket should have been closed by `bracket` here.
    pub(super) fn unclosed(&self, bracket: &str) -> Fault {
        if let Some(fault) = self.malformed() {
            return fault;
        }
        let at = self.open.last().copied().unwrap_or_default();
        let opener = &self.text[at..=at];
        let found = quoted(self.spelt());
        match self.kind {
            None | Some(TokenKind::Close) => {
                let at = if opener == "{" { self.outdented_brace().unwrap_or(at) } else { at };
                Fault::new(at..at + 1, format!("this `{opener}` is never closed by `{bracket}`"))
            }
            Some(TokenKind::Iri) if bracket == ")" && self.previous.end == self.span.start => {
                self.here("this reads as an IRI: to compare, put spaces around `<` and `>`")
            }
            _ if bracket == "]" && (self.at_node() || self.at("a")) => {
                self.after_previous("a `;` or `]` is missing here")
            }
            _ if bracket == ")" && self.at_node() => {
                self.here(format!("an operator, a comma or `)` is missing before {found}"))
            }
            _ => self.here(format!("expected `{bracket}` to close `{opener}`, but found {found}")),
        }
    }

    /// The first `{` whose `}` opens a line further left than its own line starts. That `}` was
    /// most likely meant for an outer group.
    fn outdented_brace(&self) -> Option<usize> {
        let (mut open, mut indent, mut end) = (Vec::new(), 0, 0);
        for Token { span, .. } in tokens(&self.text[..self.span.start]) {
            let new_line = self.text[end..span.start].rsplit_once('\n');
            indent = new_line.map_or(indent, |(_, spaces)| spaces.len());
            end = span.end;
            match &self.text[span.clone()] {
                "{" => open.push((span.start, indent)),
                "}" if let (at, opened) = open.pop()?
                    && new_line.is_some()
                    && indent < opened =>
                {
                    return Some(at);
                }
                _ => {}
            }
        }
        None
    }

    /// A term follows a whole triple pattern. The number of terms that follow tells what is missing.
    pub(super) fn missing_separator(&self, semicolon: Option<usize>) -> Fault {
        use TokenKind::{BlankNode, Iri, Number, PrefixedName, String, Variable};
        let (mut terms, mut end) = (1, self.span.end);
        for token in self.ahead() {
            let is_term =
                matches!(token.kind, BlankNode | Iri | Number | PrefixedName | String | Variable)
                    || matches!(&self.text[token.span.clone()], "a" | "[" | "true" | "false");
            if !is_term || self.text[end..token.span.start].contains('\n') {
                break;
            }
            (terms, end) = (terms + 1, token.span.end);
        }
        let same_line = !self.text[self.previous.end..self.span.start].contains('\n');
        let after_name = self.previous.end == self.span.start
            && self.text[self.previous.clone()].contains(':')
            && self.at("(");
        match (terms, semicolon) {
            _ if after_name => {
                self.here("in a prefixed name, parentheses are written `\\(` and `\\)`")
            }
            (1, Some(at)) if same_line => {
                Fault::new(at..at + 1, "a new subject follows, so this `;` should be a `.`")
            }
            (1, None) if same_line => self.here(format!(
                "{} is a fourth term in this triple pattern: a `,` or `.` is missing",
                quoted(self.spelt())
            )),
            (2, _) => self.after_previous("a `;` is missing here, before the next predicate"),
            _ => self.after_previous("a `.` is missing here, before the next triple pattern"),
        }
    }

    /// The token can neither continue nor close a group.
    pub(super) fn stray_in_group(&self) -> Fault {
        let spelt = self.spelt();
        let previous = &self.text[self.previous.clone()];
        if self.kind.is_none() {
            self.unclosed("}")
        } else if self.at_any(MODIFIERS) {
            self.here(format!("a `}}` is missing before {}", spelt.to_uppercase()))
        } else if self.at("SELECT") {
            self.here("a subquery needs braces of its own: write `{ SELECT ... }`")
        } else if self.at("UNION") {
            self.here("UNION stands between two groups: write `{ ... } UNION { ... }`")
        } else if self.at_any(&["NOT", "EXISTS"]) {
            self.here("FILTER is missing before this: write `FILTER NOT EXISTS { ... }` or `FILTER EXISTS { ... }`")
        } else if self.at_any(&["&&", "||", "=", "!=", ">", "<=", ">="]) {
            self.here(format!("`{spelt}` can only stand inside the parentheses of an expression"))
        } else if self.at("/") && previous.contains(':') && self.previous.end == self.span.start {
            self.here("in a prefixed name, a slash is written `\\/`")
        } else if self.at(".") {
            self.here("no triple pattern stands before this `.`")
        } else if self.kind == Some(TokenKind::Close) {
            self.here(format!("this `{spelt}` closes nothing"))
        } else {
            self.expected("a triple pattern, a keyword such as OPTIONAL, or `}`")
        }
    }

    pub(super) fn stray_after_query(&self) -> Fault {
        let word = self.spelt().to_uppercase();
        if self.kind == Some(TokenKind::Close) {
            self.here(format!("this `{word}` closes nothing"))
        } else if self.at_any(MODIFIERS) {
            self.here(format!(
                "{word} is out of place: the order is GROUP BY, HAVING, ORDER BY, LIMIT and OFFSET, once each"
            ))
        } else if self.at_any(&["FILTER", "OPTIONAL", "UNION", "MINUS", "BIND"]) {
            self.here(format!("{word} belongs inside the braces of WHERE"))
        } else if self.at_any(&["SELECT", "ASK", "CONSTRUCT", "DESCRIBE", "PREFIX"]) {
            self.after_previous("a `;` is missing here, before the next query")
        } else {
            self.expected("the end of the query")
        }
    }

    pub(super) fn unknown_prefix(&self, prefix: &str) -> Fault {
        if self.text[self.span.start + prefix.len()..].starts_with("://") {
            return self.here("a whole IRI needs angle brackets: write `<http://...>`");
        }
        let span = self.span.start..self.span.start + prefix.len() + 1;
        let advice = match nearest(prefix, self.prefixes.iter().rev().map(|(name, _)| name)) {
            Some(near) => format!("did you mean `{near}:`?"),
            None => format!("declare it with `PREFIX {prefix}: <...>`"),
        };
        Fault::new(span, format!("the prefix `{prefix}:` is unknown: {advice}"))
    }

    pub(super) fn already_bound(&self, variable: Range<usize>) -> Fault {
        let name = &self.text[variable.clone()];
        Fault::new(variable, format!("{name} is already in use here: AS needs a new variable"))
    }
}
