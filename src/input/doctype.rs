//! The entities of an XML document type, restated in the one form that the parser knows.

use std::collections::BTreeMap;

use super::error::Fault;

/// Entities that name each other can grow to any size from a few lines.
const LONGEST: usize = 64 << 10;
const ALL: usize = 4 << 20;
const DEEPEST: usize = 32;

/// A `<!DOCTYPE>` that declares the internal entities of `doctype`, expanded. An external entity, or
/// one that holds markup, is left out, so that its use is an error and no other file is read.
pub fn restate(doctype: &str) -> Result<String, Fault> {
    let entities = declarations(doctype);
    let mut restated = String::from("<!DOCTYPE document [");
    let mut steps = ALL;
    for (name, value) in &entities {
        let mut expanded = String::new();
        if expand(value, &entities, DEEPEST, &mut steps, &mut expanded).is_none() {
            let message = format!("the entity `{name}` names itself, or expands too far");
            return Err(Fault::new(doctype.find(value).unwrap_or(0), message));
        }
        if !expanded.contains('<') {
            let escaped = expanded.replace('"', "&quot;").replace('>', "&gt;");
            restated += &format!("<!ENTITY {name} \"{escaped}\">");
        }
    }
    Ok(restated + "]>")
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
        let is_built_in =
            name.starts_with('#') || ["amp", "lt", "gt", "quot", "apos"].contains(&name);
        match entities.get(name) {
            _ if is_built_in => out.extend(["&", name, ";"]),
            Some(inner) => expand(inner, entities, depth.checked_sub(1)?, steps, out)?,
            // As with markup, the entity that names an unknown one is left out.
            None => out.push('<'),
        }
        value = rest;
    }
    out.push_str(value);
    (out.len() <= LONGEST).then_some(())
}
