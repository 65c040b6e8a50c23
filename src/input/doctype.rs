//! The entities of an XML document type.

use std::collections::BTreeMap;

use super::error::Fault;

/// Entities that name each other can grow to any size from a few lines.
const LONGEST: usize = 64 << 10;
const ALL: usize = 4 << 20;
const DEEPEST: usize = 32;
const GROWTH: usize = 100;

/// Each internal entity's text, with the others expanded in it. An external entity, or one that
/// holds markup, is left out, so that its use is an error and no other file is read.
#[derive(Default)]
pub struct Entities(BTreeMap<Vec<u8>, String>);

impl Entities {
    pub fn of(doctype: &str) -> Result<Self, Fault> {
        let (declared, mut entities) = (declarations(doctype), Entities::default());
        let mut steps = ALL;
        for (name, value) in &declared {
            let mut expanded = String::new();
            if expand(value, &declared, DEEPEST, &mut steps, &mut expanded).is_none() {
                let message = format!("the entity `{name}` names itself, or expands too far");
                return Err(Fault::new(doctype.find(value).unwrap_or(0), message));
            }
            if !expanded.contains('<') && !is_built_in(name) {
                let escaped = expanded.replace('"', "&quot;").replace('\'', "&apos;");
                entities.0.insert(name.as_bytes().to_vec(), escaped);
            }
        }
        Ok(entities)
    }

    /// Replaces the references in `text`. Gives `None` if it grows past `longest`.
    pub fn replace(&self, text: &mut Vec<u8>, longest: usize) -> Option<()> {
        if self.0.is_empty() || !text.contains(&b'&') {
            return Some(());
        }
        let written = std::mem::take(text);
        let mut parts = written.split(|byte| *byte == b'&');
        text.extend_from_slice(parts.next()?);
        for part in parts {
            let known = memchr::memchr(b';', part)
                .and_then(|end| Some([self.0.get(&part[..end])?.as_bytes(), &part[end + 1..]]));
            known.unwrap_or([b"&", part]).iter().for_each(|piece| text.extend_from_slice(piece));
            (text.len() <= longest.min(written.len().saturating_mul(GROWTH) + LONGEST))
                .then_some(())?;
        }
        Some(())
    }
}

fn is_built_in(name: &str) -> bool {
    name.starts_with('#') || ["amp", "lt", "gt", "quot", "apos"].contains(&name)
}

/// The value of each general entity, by its first declaration.
fn declarations(doctype: &str) -> BTreeMap<&str, &str> {
    let mut entities = BTreeMap::new();
    let mut rest = doctype;
    while let Some(at) = rest.find(['<', '"', '\'']) {
        rest = &rest[at..];
        rest = if let Some((_, after)) = quoted(rest) {
            after
        } else if let Some(comment) = rest.strip_prefix("<!--") {
            comment.split_once("-->").map_or("", |(_, after)| after)
        } else if let Some(declaration) = rest.strip_prefix("<!ENTITY")
            && let Some((name, after)) = declaration.trim_start().split_once(char::is_whitespace)
            && let Some((value, after)) = quoted(after.trim_start())
        {
            entities.entry(name).or_insert(value);
            after
        } else {
            &rest[1..]
        };
    }
    entities
}

/// The inside of the quotes that `text` starts with, and what follows them.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let quote = text.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    text[1..].split_once(quote)
}

/// Appends `value` with the entities that it names, or gives `None` at a limit.
fn expand(
    mut value: &str,
    entities: &BTreeMap<&str, &str>,
    depth: usize,
    steps: &mut usize,
    out: &mut String,
) -> Option<()> {
    *steps = steps.checked_sub(1 + value.len())?;
    while let Some((text, rest)) = value.split_once('&')
        && let Some((name, rest)) = rest.split_once(';')
    {
        out.push_str(text);
        match entities.get(name) {
            _ if is_built_in(name) => out.extend(["&", name, ";"]),
            Some(inner) => expand(inner, entities, depth.checked_sub(1)?, steps, out)?,
            // As with markup, the entity that names an unknown one is left out.
            None => out.push('<'),
        }
        value = rest;
    }
    out.push_str(value);
    (out.len() <= LONGEST).then_some(())
}
