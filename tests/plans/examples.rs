//! The examples of the README and the tutorial give the output that they show.
//!
//! A `console` block that starts with `lbr> ` is typed at the prompt, on the sample data, at 80
//! columns. The blocks of one page are one session. A statement runs from `lbr> ` to the line that
//! ends it, and what follows is its output. Times are not compared.
//!
//! `LBR_UPDATE_EXAMPLES=1 cargo test --test plans examples` rewrites the output that differs.

use crate::prompt::{PROMPT, Prompt};
use crate::{in_checkout, read, without_times};

#[test]
fn readme() {
    check("README.md");
}

#[test]
fn tutorial() {
    check("docs/plans.md");
}

fn check(page: &str) {
    let update = std::env::var_os("LBR_UPDATE_EXAMPLES").is_some();
    let text = read(in_checkout(page));
    let mut prompt = Prompt::start(None);
    let (mut rewritten, mut rest) = (String::new(), text.as_str());
    while let Some(at) = rest.find(&format!("```console\n{PROMPT}")) {
        let (before, after) = rest.split_at(at + "```console\n".len());
        let (shown, after) = after.split_at(after.find("\n```").expect("the block is closed"));
        let actual = replay(shown, &mut prompt);
        let same = without_times(shown) == without_times(&actual);
        assert!(same || update, "{page} shows\n\n{shown}\n\nbut lbr gives\n\n{actual}\n");
        rewritten.extend([before, if same { shown } else { &actual }]);
        rest = after;
    }
    assert!(!rewritten.is_empty(), "{page} has no example");
    if rewritten.clone() + rest != text {
        std::fs::write(in_checkout(page), rewritten + rest).unwrap();
    }
}

/// The block's statements, each with the output that it really has.
fn replay(block: &str, prompt: &mut Prompt) -> String {
    let mut transcript = Vec::new();
    let mut lines = block.lines();
    while let Some(first) = lines.find_map(|line| line.strip_prefix(PROMPT)) {
        let mut statement = first.to_owned();
        while !is_whole(&statement) {
            statement.extend(["\n", lines.next().expect("a query ends with `;`")]);
        }
        transcript.push(format!("{PROMPT}{statement}"));
        transcript.extend(Some(prompt.enter(&statement)).filter(|output| !output.is_empty()));
    }
    transcript.join("\n")
}

fn is_whole(statement: &str) -> bool {
    let explains_query =
        statement.strip_prefix(".explain ").is_some_and(|rest| !["on", "off"].contains(&rest));
    let balanced = statement.matches('{').count() == statement.matches('}').count();
    (statement.starts_with('.') && !explains_query) || (balanced && statement.ends_with(';'))
}
