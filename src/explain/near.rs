//! The terms of the data that a missing term was probably meant to be.

use oxrdf::vocab::rdf;

use super::Names;
use crate::store::key::{self, Kind, Parts};
use crate::store::{Data, Dictionary, Dimension, Id};

/// How many terms on each side of the missing one's place in the dictionary are looked at.
const NEIGHBOURS: u32 = 2000;
/// The same for languages and datatypes, and for predicates and classes.
const MOST_KINDS: usize = 60_000;
const MOST_OFFERED: usize = 3;

/// `; did you mean …?` for a term that the data lacks, or nothing.
pub fn did_you_mean(names: Names<'_>, missing: Id) -> String {
    let mut key = Vec::new();
    names.context.terms.view(&[]).key(missing, &mut key);
    let near: Vec<_> = terms(names.context.data, &key).into_iter().map(|id| names.id(id)).collect();
    if near.is_empty() { String::new() } else { format!("; did you mean {}?", near.join(" or ")) }
}

/// The stored terms that are nearest to `missing`, if any is near.
fn terms(data: &Data, missing: &[u8]) -> Vec<Id> {
    let (dictionary, Some(parts)) = (data.dictionary(), key::split(missing)) else {
        return Vec::new();
    };
    let (text, mut candidates) = (String::from_utf8_lossy(parts.text), Vec::new());
    let heads = if parts.kind == Kind::Iri {
        vec![vec![Kind::Iri as u8]]
    } else {
        literal_heads(&dictionary)
    };
    let as_iri = dictionary
        .find(&[&[Kind::Iri as u8], parts.text].concat())
        .filter(|_| parts.kind != Kind::Iri);
    if let Some(iri) = as_iri {
        return vec![iri];
    }
    let reach = NEIGHBOURS / heads.len().max(1) as u32 + 4;
    for head in heads {
        for spelling in spellings(parts.kind, &text) {
            let place = dictionary.prefix_range(&[&head, spelling.as_bytes()].concat()).start.0;
            candidates.extend(
                (place.saturating_sub(reach)..(place + reach).min(dictionary.end().0)).map(Id),
            );
        }
    }
    if parts.kind == Kind::Iri {
        candidates.extend(vocabulary(data));
    }
    candidates.sort_unstable();
    candidates.dedup();
    let mut key = Vec::new();
    let score = |id| {
        key.clear();
        dictionary.key(id, &mut key);
        Some((distance(parts, key::split(&key)?).filter(|_| key != missing)?, id))
    };
    let scored: Vec<_> = candidates.into_iter().filter_map(score).collect();
    let best = scored.iter().map(|(distance, _)| *distance).min();
    scored
        .into_iter()
        .filter(|(distance, _)| Some(*distance) == best)
        .map(|(_, id)| id)
        .take(MOST_OFFERED)
        .collect()
}

/// The start of a key for each kind of literal that the store has.
fn literal_heads(dictionary: &Dictionary<'_>) -> Vec<Vec<u8>> {
    let (mut heads, mut id) = (Vec::new(), dictionary.kind_range(Kind::String).start);
    while id < dictionary.end() && heads.len() < 500 {
        let mut key = Vec::new();
        dictionary.key(id, &mut key);
        key.truncate(key.len() - key::split(&key).map_or(0, |parts| parts.text.len()));
        id = dictionary.prefix_range(&key).end.max(id.next());
        heads.push(key);
    }
    heads
}

/// An IRI's namespace and local name.
fn split_iri(iri: &str) -> (&str, &str) {
    iri.split_at(iri.trim_end_matches('/').rfind(['/', '#', ':']).map_or(0, |last| last + 1))
}

/// The text as written, and in the forms that sort far from it.
fn spellings(kind: Kind, text: &str) -> Vec<String> {
    let (namespace, name) = if kind == Kind::Iri { split_iri(text) } else { ("", text) };
    let (first, rest) = name.split_at(name.chars().next().map_or(0, char::len_utf8));
    let names = [
        name.into(),
        name.to_lowercase(),
        name.to_uppercase(),
        first.to_uppercase() + rest,
        first.to_lowercase() + rest,
        first.to_uppercase() + &rest.to_lowercase(),
    ];
    let mut spellings: Vec<String> =
        names.iter().map(|name| format!("{namespace}{name}")).collect();
    spellings.extend(text.strip_prefix("http:").map(|rest| format!("https:{rest}")));
    spellings.extend(text.strip_prefix("https:").map(|rest| format!("http:{rest}")));
    spellings.sort_unstable();
    spellings.dedup();
    spellings
}

/// The predicates and classes, which are often named in the wrong namespace.
fn vocabulary(data: &Data) -> Vec<Id> {
    let (index, graph) = (data.index(), data.index().union_graph());
    let mut ids: Vec<_> =
        index.slices(index.of_graph(graph)).take(MOST_KINDS).map(|slice| slice.predicate).collect();
    if let Some(types) =
        data.dictionary().find(&key::of(rdf::TYPE.into())).and_then(|id| index.find(graph, id))
    {
        types.matrix(Dimension::Object).read_rows(Id(0), MOST_KINDS, &mut ids);
    }
    ids
}

/// A number without a fraction of zero.
fn whole(text: &str) -> &str {
    text.strip_suffix(".0").unwrap_or(text)
}

/// How far `found` is from `missing`, if a slip of the hand or memory could explain it.
fn distance(missing: Parts<'_>, found: Parts<'_>) -> Option<usize> {
    let (a, b) = (str::from_utf8(missing.text).ok()?, str::from_utf8(found.text).ok()?);
    let (elsewhere, a, b) = match (missing.kind, found.kind) {
        (Kind::Iri, Kind::Iri) => {
            let ((a_space, a), (b_space, b)) = (split_iri(a), split_iri(b));
            let bare = |space| str::split_once(space, ':').map_or(space, |(_, rest)| rest);
            (
                usize::from(a_space != b_space) + 3 * usize::from(bare(a_space) != bare(b_space)),
                a,
                b,
            )
        }
        (Kind::Iri | Kind::Blank, _) | (_, Kind::Iri | Kind::Blank) => return None,
        _ => (
            usize::from(missing.kind != found.kind || missing.qualifier != found.qualifier),
            whole(a),
            whole(b),
        ),
    };
    // A number that is one digit off is another number, not a slip.
    let allowed = if elsewhere > 1 || missing.kind == Kind::Typed {
        0
    } else {
        ((a.chars().count() + 1) / 4).min(2)
    };
    if a.len().abs_diff(b.len()) > allowed + 2 || a.len() > 200 && a != b {
        return None;
    }
    let slips = strsim::osa_distance(&a.to_lowercase(), &b.to_lowercase());
    (slips <= allowed).then_some(elsewhere + usize::from(a != b) + slips * 2)
}
