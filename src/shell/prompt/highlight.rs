//! Colouring SPARQL, and picking out the bracket that matches the one at the cursor.

use crate::shell::terminal::{Look, ink};
use crate::syntax::{Token, TokenKind, tokens};

/// The text with colours, and no other change.
pub(crate) fn highlight(text: &str, cursor: Option<usize>, look: Look) -> String {
    let command =
        text.strip_prefix('.').map(|rest| 1 + rest.find(char::is_whitespace).unwrap_or(rest.len()));
    let (name, query) = text.split_at(command.unwrap_or(0));
    let mut painted = look.paint(ink::KEYWORD, name).into_owned();
    if !matches!(name, "" | ".explain" | ".describe") {
        return painted + query;
    }
    let tokens: Vec<Token> = tokens(query).collect();
    let cursor = cursor.and_then(|cursor| cursor.checked_sub(name.len()));
    let partner = cursor.and_then(|cursor| partner(&tokens, cursor));
    let mut done = 0;
    for (index, token) in tokens.iter().enumerate() {
        painted += &query[done..token.span.start];
        let spelt = &query[token.span.clone()];
        match if partner == Some(index) { Some(ink::MATCH) } else { ink_of(token.kind) } {
            Some(ink) => painted += &look.paint(ink, spelt),
            None => painted += spelt,
        }
        done = token.span.end;
    }
    painted + &query[done..]
}

fn ink_of(kind: TokenKind) -> Option<&'static str> {
    use TokenKind::*;
    Some(match kind {
        Comment => ink::DIM,
        Keyword | Function => ink::KEYWORD,
        Variable => ink::VARIABLE,
        Iri | PrefixedName | BlankNode => ink::IRI,
        String | UnclosedString | LanguageTag => ink::STRING,
        Number => ink::NUMBER,
        Invalid => ink::ERROR,
        Word | Open | Close | Punctuation => return None,
    })
}

/// The index of the bracket that pairs with the one under or just before the cursor.
fn partner(tokens: &[Token], cursor: usize) -> Option<usize> {
    let is_bracket = |token: &Token| matches!(token.kind, TokenKind::Open | TokenKind::Close);
    let touches = |token: &Token| token.span.start == cursor || token.span.end == cursor;
    let at = tokens.iter().rposition(|token| is_bracket(token) && touches(token))?;
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            TokenKind::Open => open.push(index),
            TokenKind::Close => match open.pop() {
                Some(opener) if opener == at => return Some(index),
                opener if index == at => return opener,
                _ => {}
            },
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_strings_and_comments_have_no_partner() {
        let text = "{ ( '}' ) # }\n}";
        let tokens: Vec<_> = tokens(text).collect();
        let place = |cursor| partner(&tokens, cursor).map(|index| tokens[index].span.start);
        assert_eq!([0, 2, 5, 9, 15].map(place), [Some(14), Some(8), None, Some(2), Some(0)]);
    }
}
