#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| lbr::fuzzing::query_text(bytes));
