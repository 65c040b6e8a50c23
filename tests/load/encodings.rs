//! The same text, saved in other ways.

use std::fs;
use std::path::Path;

use assert_cmd::Command;

use crate::{assert_has, in_project, named, quads, rdf_xml, refusal, utf16};

fn variants(text: &str) -> [(&'static str, Vec<u8>); 7] {
    let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    [
        ("UTF-16LE", utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("a byte-order mark", marked.into()),
        ("CR LF", windows.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last line end", text.trim_end().into()),
    ]
}

#[test]
fn every_format_reads_the_same_in_every_encoding() {
    let xml = rdf_xml("<rdf:Description rdf:about='e:s'>\n<e:p>é🌳</e:p></rdf:Description>");
    let texts = [
        "# é\n\n<e:s> <e:p> \"é🌳\" . # note\n".to_owned(),
        "@prefix : <e:> . # note\n:s # note\n:p 'é🌳' .\n".into(),
        format!("<?xml version='1.0' encoding='UTF-16'?>\n{xml}"),
        "{\n\"@id\": \"e:s\",\n\"e:p\": \"é🌳\"}\n".into(),
    ];
    for text in texts {
        for (variant, bytes) in variants(&text) {
            assert_eq!(quads(named("data", bytes)), ["<e:s> <e:p> \"é🌳\""], "{variant}: {text}");
        }
    }
}

#[test]
fn lines_are_counted_alike_with_any_line_ends() {
    for name in ["a.nt", "a.ttl"] {
        for (_, bytes) in variants("<e:s> <e:p> <e:o> .\n\n# note\n<e:é> <e:p q> <e:o> .\n") {
            assert_has(&refusal(named(name, bytes)), &format!("{name}:4:11: "));
        }
    }
}

#[test]
fn joined_files_may_each_have_a_mark() {
    for name in ["a.nt", "a.ttl"] {
        let text = "\u{feff}<e:s> <e:p> <e:1> .\n\u{feff}<e:s> <e:p> <e:2> .\n";
        assert_eq!(quads(named(name, text)).len(), 2);
    }
}

#[test]
fn a_declared_encoding_is_followed() {
    let xml = rdf_xml("<rdf:Description rdf:about='e:s' e:p='日本'/>");
    let declared = |name| format!("<?xml version=\"1.0\" encoding = \"{name}\"?>{xml}");
    let text = declared("Shift_JIS");
    assert_eq!(
        quads(named("a.rdf", encoding_rs::SHIFT_JIS.encode(&text).0)),
        ["<e:s> <e:p> \"日本\""]
    );
    assert_has(&refusal(named("a.rdf", declared("klingon"))), "unknown encoding `klingon`");
}

#[test]
fn bytes_of_an_unknown_encoding_are_never_guessed_at_or_replaced() {
    for name in ["a.nt", "a.ttl"] {
        let latin1 = b"<e:s> <e:p> \"ok\" .\n<e:s> <e:p> \"cr\xE8me\" .\n";
        assert_has(&refusal(named(name, latin1)), &format!("{name}:2:16: this is not UTF-8"));
    }
    let json = b"{\"e:p\": \"cr\xE8me\"}";
    assert_has(&refusal(named("a.jsonld", json)), "a.jsonld:1:12: this is not UTF-8");
    let mut lone = utf16("\u{feff}<e:s> <e:p> \"ab\" .", u16::to_le_bytes);
    lone[29] = 0xD8;
    assert_has(&refusal(named("a.nt", lone)), "not valid UTF-16LE near byte");
    assert_has(&refusal(named("a.nt", b"\xFF\xFE\0\0<\0\0\0")), "UTF-32");
}

#[test]
fn the_sample_gives_the_same_rows_however_it_is_saved() {
    let answers = |folder: &Path| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lbr"));
        command.arg(folder).args(["--format", "tsv"]);
        let entries = fs::read_dir(folder.join("queries")).unwrap();
        let mut queries: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        queries.sort();
        queries.iter().for_each(|query| _ = command.arg("-f").arg(query));
        String::from_utf8(command.assert().success().get_output().stdout.clone()).unwrap()
    };
    let sample = in_project("sample_data");
    let expected = answers(&sample);
    assert_has(&expected, "Seinfeld");
    for variant in 0..variants("").len() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("queries")).unwrap();
        let files =
            walkdir::WalkDir::new(&sample).into_iter().map(|entry| entry.unwrap().into_path());
        for path in files.filter(|path| path.is_file()) {
            let (_, bytes) = &variants(&fs::read_to_string(&path).unwrap())[variant];
            fs::write(folder.path().join(path.strip_prefix(&sample).unwrap()), bytes).unwrap();
        }
        assert_eq!(answers(folder.path()), expected, "{}", variants("")[variant].0);
    }
}
