//! The words that could finish the one at the cursor, the likeliest first.

use std::collections::HashSet;

use oxrdf::NamedNode;
use oxrdf::vocab::rdf;
use rustyline::completion::{FilenameCompleter, Pair, longest_common_prefix};

use super::position::{self, Position, Slot};
use super::vocabulary::Vocabulary;
use crate::sample;
use crate::shell::commands::{self, Command, Takes};
use crate::shell::mode::Mode;
use crate::syntax::{FUNCTIONS, KEYWORDS, Prefixes, Token, TokenKind, harmless, tokens};

/// More would push the query off the screen.
const MOST_LISTED: usize = 30;
/// How many IRIs of each kind are considered.
const MOST_FOUND: usize = 200;

const OPENING: &[&str] = &["SELECT", "ASK", "CONSTRUCT", "DESCRIBE", "PREFIX", "BASE"];
const IN_GROUP: &[&str] =
    &["OPTIONAL", "FILTER", "UNION", "MINUS", "BIND", "VALUES", "GRAPH", "SELECT", "NOT", "EXISTS"];
const IN_EXPRESSION: &[&str] =
    &["AS", "IN", "NOT", "EXISTS", "DISTINCT", "SEPARATOR", "UNDEF", "true", "false"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// For the hint at each key: nothing that reads the store or the disk.
    Typing,
    /// For Tab.
    Asked,
}

pub(super) struct Completion {
    /// Where the word starts.
    pub start: usize,
    /// Each ends with a space if nothing more belongs to it.
    pub words: Vec<String>,
    /// What was typed, if there are more words than were looked for.
    open_ended: Option<String>,
}

impl Completion {
    pub fn at(
        line: &str,
        cursor: usize,
        vocabulary: &Vocabulary,
        prefixes: &Prefixes,
        effort: Effort,
    ) -> Self {
        let before = &line[..cursor];
        let start = word_start(before);
        let mut finder = Finder {
            word: &before[start..],
            vocabulary,
            prefixes: with_declared(prefixes, line),
            asked: effort == Effort::Asked,
            words: Vec::new(),
            open_ended: false,
        };
        let command = before.trim_start().strip_prefix('.').map(|_| before.trim_start());
        match command.map(|command| command.split_once(char::is_whitespace)) {
            None => finder.in_query(line, 0, start),
            Some(None) => {
                finder.word = before.trim_start();
                finder.offer(commands::all().map(Command::name), " ");
            }
            Some(Some((name, rest))) => match commands::find(name).map(|command| command.takes) {
                Ok(Takes::Paths) if finder.asked => return paths(line, cursor),
                Ok(Takes::OneOf(words)) => finder.offer(words, " "),
                Ok(Takes::Mode) => finder.offer(Mode::names(), " "),
                Ok(Takes::Command) => finder.offer(commands::all().map(|c| &c.name()[1..]), " "),
                Ok(Takes::Example) => {
                    finder.offer(sample::QUERIES.iter().map(|query| query.0), " ")
                }
                Ok(Takes::Term) => finder.terms(Wanted::Any, &[]),
                Ok(Takes::Query) => {
                    if rest.trim_start() == finder.word {
                        finder.offer(["on", "off"], " ");
                    }
                    finder.in_query(line, cursor - rest.len(), start);
                }
                Ok(Takes::Paths | Takes::Nothing) | Err(_) => {}
            },
        }
        let mut seen = HashSet::new();
        finder.words.retain(|word| seen.insert(word.clone()));
        let open_ended = finder.open_ended.then(|| finder.word.to_owned());
        Self { start: cursor - finder.word.len(), words: finder.words, open_ended }
    }

    /// The first words for the list under the prompt. The entry that stands for the rest keeps
    /// Tab from completing further than all of them agree.
    pub fn listed(self) -> Vec<Pair> {
        let pair = |word: &String| Pair {
            display: harmless(word.trim_end()).into(),
            replacement: word.clone(),
        };
        let mut pairs: Vec<_> = self.words.iter().take(MOST_LISTED).map(pair).collect();
        if self.words.len() > MOST_LISTED || (self.open_ended.is_some() && !pairs.is_empty()) {
            let agreed =
                self.open_ended.or_else(|| longest_common_prefix(&self.words).map(Into::into));
            pairs.push(Pair {
                display: "(and more)".into(),
                replacement: agreed.unwrap_or_default(),
            });
        }
        pairs
    }
}

fn paths(line: &str, cursor: usize) -> Completion {
    let (start, found) =
        FilenameCompleter::new().complete_path(line, cursor).unwrap_or((cursor, Vec::new()));
    let words =
        found.into_iter().map(|pair| pair.replacement).filter(|path| harmless(path) == *path);
    Completion { start, words: words.collect(), open_ended: None }
}

/// Where the name, variable or unclosed IRI that ends `text` starts.
fn word_start(text: &str) -> usize {
    let after = |stop: fn(char) -> bool| {
        text.char_indices().rfind(|&(_, c)| stop(c)).map_or(0, |(at, c)| at + c.len_utf8())
    };
    let unbroken = after(|c| c.is_whitespace() || "<>\"{}".contains(c));
    if text[..unbroken].ends_with('<') && !text[unbroken..].starts_with(['?', '$', '=']) {
        return unbroken - 1;
    }
    let name = after(|c| !c.is_alphanumeric() && !"_-.:%".contains(c));
    if text[..name].ends_with(['?', '$']) {
        name - 1
    } else {
        text.len() - text[name..].trim_start_matches('.').len()
    }
}

/// The prefixes with those that the text declares.
fn with_declared(prefixes: &Prefixes, text: &str) -> Prefixes {
    let mut prefixes = prefixes.clone();
    let spelt: Vec<_> = tokens(text).map(|token| &text[token.span]).collect();
    for window in spelt.windows(3).filter(|window| window[0].eq_ignore_ascii_case("PREFIX")) {
        let iri = window[2].strip_prefix('<').and_then(|iri| iri.strip_suffix('>'));
        prefixes.extend(window[1].strip_suffix(':').zip(iri));
    }
    prefixes
}

fn starts_with_any_case(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Predicate,
    Class,
    Any,
}

struct Finder<'a> {
    word: &'a str,
    vocabulary: &'a Vocabulary,
    prefixes: Prefixes,
    asked: bool,
    words: Vec<String>,
    open_ended: bool,
}

impl Finder<'_> {
    fn offer<S: AsRef<str>>(&mut self, words: impl IntoIterator<Item = S>, then: &str) {
        let matching =
            words.into_iter().filter(|word| starts_with_any_case(word.as_ref(), self.word));
        self.words.extend(matching.map(|word| format!("{}{then}", word.as_ref())));
    }

    /// In small letters if that is how the user writes.
    fn keywords(&mut self, words: &[&str], then: &str) {
        let small = self.word.starts_with(char::is_lowercase);
        self.offer(
            words.iter().map(|&word| if small { word.to_lowercase() } else { word.into() }),
            then,
        );
    }

    /// The query starts at `from`, and the word at `start`.
    fn in_query(&mut self, line: &str, from: usize, start: usize) {
        let before = &line[from.min(start)..start];
        let in_text = |token: &Token| {
            matches!(token.kind, TokenKind::Comment | TokenKind::UnclosedString)
                && token.span.end == before.len()
        };
        if tokens(before).last().is_some_and(|token| in_text(&token)) && !self.word.starts_with('<')
        {
            return;
        }
        if self.word.starts_with(['?', '$']) {
            let others =
                tokens(line).filter(|t| t.kind == TokenKind::Variable && t.span.start != start);
            return self.offer(others.map(|token| &line[token.span]), " ");
        }
        let last = tokens(before).last().map(|token| &before[token.span]);
        if last.is_some_and(|word| word.eq_ignore_ascii_case("PREFIX")) {
            let declarations: Vec<_> = self
                .prefixes
                .iter()
                .map(|(name, iri)| harmless(&format!("{name}: <{iri}>")).into_owned())
                .collect();
            return self.offer(declarations, " ");
        }
        let (here, triples) = position::read(before);
        match here.slot {
            Slot::Clause if last.is_none() => return self.keywords(OPENING, " "),
            Slot::Clause => self.keywords(
                &KEYWORDS.iter().copied().filter(|&word| word != "a").collect::<Vec<_>>(),
                " ",
            ),
            Slot::Subject | Slot::Between => self.keywords(IN_GROUP, " "),
            Slot::Expression => self.keywords(IN_EXPRESSION, " "),
            Slot::Predicate | Slot::Object => {}
        }
        let after_filter = last.is_some_and(|word| word.eq_ignore_ascii_case("FILTER"));
        if here.slot == Slot::Expression
            || after_filter
            || (here.slot == Slot::Clause && !self.word.is_empty())
        {
            self.keywords(FUNCTIONS, "(");
        }
        let is_name = self.word.contains([':', '<']);
        if is_name || matches!(here.slot, Slot::Predicate | Slot::Object) || self.words.is_empty() {
            let likely = if self.asked { self.likely(here, &triples) } else { Vec::new() };
            let wanted = match (here.slot, here.predicate) {
                (Slot::Predicate, _) => Wanted::Predicate,
                (Slot::Object, "a" | "rdf:type") => Wanted::Class,
                _ => Wanted::Any,
            };
            self.terms(wanted, &likely);
        }
    }

    /// What the data has in this very place.
    fn likely(&self, here: Position<'_>, triples: &[[&str; 3]]) -> Vec<NamedNode> {
        match here.slot {
            Slot::Predicate if !here.subject.is_empty() => {
                self.vocabulary.predicates_of(here.subject, triples, &self.prefixes)
            }
            Slot::Object if !matches!(here.predicate, "" | "a" | "rdf:type") => {
                self.vocabulary.objects_of(here.predicate, &self.prefixes)
            }
            _ => Vec::new(),
        }
    }

    /// Offers IRIs from the narrowest source that has any for the word, and prefixes.
    fn terms(&mut self, wanted: Wanted, likely: &[NamedNode]) {
        let (vocabulary, before) = (self.vocabulary, self.words.len());
        let start = self.iri_start();
        self.iris(likely, start.as_deref(), wanted);
        if self.word.is_empty() && self.words.len() > before {
            return;
        }
        match wanted {
            Wanted::Predicate => {
                self.iris(vocabulary.predicates.get(self.asked), start.as_deref(), wanted)
            }
            Wanted::Class => {
                self.iris(vocabulary.classes.get(self.asked), start.as_deref(), wanted)
            }
            Wanted::Any => {}
        }
        let none_yet = self.words.len() == before;
        match start {
            Some(start) if self.asked && none_yet => {
                let found = vocabulary.starting_with(&start, MOST_FOUND);
                self.open_ended |= found.len() == MOST_FOUND;
                self.iris(&found, Some(&start), wanted);
            }
            None if none_yet => {
                let names: Vec<_> = self
                    .prefixes
                    .iter()
                    .rev()
                    .map(|(name, _)| harmless(name).into_owned())
                    .collect();
                self.offer(names.iter().map(|name| format!("{name}:")), "");
                if wanted == Wanted::Any && self.words.len() == before {
                    self.iris(vocabulary.classes.get(self.asked), None, wanted);
                    self.iris(vocabulary.predicates.get(self.asked), None, wanted);
                }
            }
            _ => {}
        }
    }

    /// The start of the IRI that the word spells, if it has a `<` or a known prefix.
    fn iri_start(&self) -> Option<String> {
        if let Some(start) = self.word.strip_prefix('<') {
            return Some(start.to_owned());
        }
        let (name, local) = self.word.split_once(':')?;
        Some(format!("{}{local}", self.prefixes.get(name)?))
    }

    /// Offers those with this start. A bare word may start a prefix or a local name.
    fn iris(&mut self, iris: &[NamedNode], start: Option<&str>, wanted: Wanted) {
        let word = self.word;
        let named = |(name, _): &(&str, &str)| start.is_none() && starts_with_any_case(name, word);
        let namespaces: Vec<_> = self.prefixes.iter().filter(named).map(|(_, iri)| iri).collect();
        let matches = |iri: &&NamedNode| match (start, iri.as_str()) {
            (Some(start), iri) => starts_with_any_case(iri, start),
            (None, iri) => {
                starts_with_any_case(iri.rsplit(['/', '#', ':']).next().unwrap_or(iri), word)
                    || namespaces.iter().any(|namespace| iri.starts_with(namespace))
            }
        };
        let mut found = iris.iter().filter(matches);
        for iri in found.by_ref().take(MOST_FOUND) {
            // The user's own way of writing it, where that is valid.
            let mut own = Prefixes::default();
            own.extend(
                word.split_once(':').and_then(|(name, _)| Some((name, self.prefixes.get(name)?))),
            );
            let prefixes = if start.is_some() { &own } else { &self.prefixes };
            let is_a = wanted == Wanted::Predicate && word.is_empty() && *iri == rdf::TYPE;
            self.words.push(if is_a { "a ".into() } else { prefixes.term(iri.into()) + " " });
        }
        self.open_ended |= found.next().is_some();
        if wanted == Wanted::Predicate && word == "a" {
            self.words = vec!["a ".into()];
        }
    }
}
