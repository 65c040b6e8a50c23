//! The arguments of `lbr`, from which its help and shell completions are made.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgMatches, Args, Parser, Subcommand, ValueHint};

use crate::input::InputFormat;
use crate::shell::{Mode, Reading, parse_seconds};

const EXAMPLES: &str = "\
Examples:
  lbr                                  the shell, on the built-in sample
  lbr data.ttl dumps/                  the shell, on RDF files and folders
  lbr data.ttl -c 'SELECT * { ?s ?p ?o } LIMIT 5'
  lbr load big.lbr dump.nt.gz          index once, then open at once:
  lbr big.lbr -f query.rq -o rows.csv
  lbr big.lbr --format json -c '.explain SELECT * { ?s a ?c }'

Exit status: 0 on success, 1 for a failed query, load or write, 2 for wrong usage.
With -c, -f or piped input, lbr runs the statements and exits. Otherwise it opens the shell,
where .help lists the dot commands.";

const LOAD_EXAMPLES: &str = "\
Examples:
  lbr load data.lbr a.ttl b.nt.gz more/
  lbr generate lubm --universities 100 | lbr load lubm.lbr - --memory 2GiB";

/// A SPARQL shell that shows how OPTIONAL queries run, on the Left Bit Right engine
#[derive(Parser)]
#[command(name = "lbr", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES, max_term_width = 100)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub task: Option<Task>,
    #[command(flatten)]
    pub shell: ShellArgs,
}

#[derive(Args)]
pub(super) struct ShellArgs {
    /// One store, or RDF files and folders to index in memory; - is stdin [default: the sample]
    #[arg(value_name = "SOURCE", value_hint = ValueHint::AnyPath)]
    pub sources: Vec<PathBuf>,
    /// Run a query or dot command; repeatable, in order with -f
    #[arg(short, long, value_name = "TEXT")]
    command: Vec<String>,
    /// Run a query file or a script; repeatable
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    file: Vec<PathBuf>,
    /// The form of results [default: table, or turtle for graphs]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    pub format: Option<Mode>,
    /// Write results to a file, whose extension picks the format unless --format does
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// Make the default graph the union of all graphs
    #[arg(long)]
    pub union_default_graph: bool,
    /// Draw tables and plans in plain ASCII
    #[arg(long)]
    pub ascii: bool,
    /// Stop a query that takes longer
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    #[command(flatten)]
    pub reading: ReadingArgs,
}

pub(super) enum Input {
    Command(String),
    File(PathBuf),
}

impl ShellArgs {
    /// The `-c` and `-f` options in the order given.
    pub fn inputs(&self, matches: &ArgMatches) -> Vec<Input> {
        let places = |id| matches.indices_of(id).into_iter().flatten();
        let commands = places("command").zip(self.command.iter().cloned().map(Input::Command));
        let files = places("file").zip(self.file.iter().cloned().map(Input::File));
        let mut inputs: Vec<_> = commands.chain(files).collect();
        inputs.sort_by_key(|(place, _)| *place);
        inputs.into_iter().map(|(_, input)| input).collect()
    }
}

#[derive(Args)]
pub(super) struct ReadingArgs {
    /// The threads to work with [default: one for each core]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    threads: Option<NonZeroUsize>,
    /// The memory to work in, such as 500MB or 2GiB [default: suits the machine]
    #[arg(long, value_name = "SIZE", value_parser = parse_memory, help_heading = "Limits")]
    memory: Option<u64>,
    /// ntriples, nquads, turtle, trig, rdfxml or jsonld [default: by extension and content]
    #[arg(long, value_name = "NAME", help_heading = "Reading data")]
    input_format: Option<InputFormat>,
    /// Resolve relative IRIs against this one [default: the file's own]
    #[arg(long, value_name = "IRI", value_parser = parse_iri, help_heading = "Reading data")]
    base: Option<String>,
    /// Put triples that name no graph in this one
    #[arg(long, value_name = "IRI", value_parser = parse_iri, help_heading = "Reading data")]
    graph: Option<String>,
    /// Refuse every departure from the RDF grammars
    #[arg(long, help_heading = "Reading data")]
    strict: bool,
    /// Skip broken lines, and count them
    #[arg(long, help_heading = "Reading data")]
    skip_bad_lines: bool,
}

impl From<ReadingArgs> for Reading {
    fn from(args: ReadingArgs) -> Self {
        let ReadingArgs { threads, memory, input_format, base, graph, strict, skip_bad_lines } =
            args;
        let threads = threads.map(NonZeroUsize::get);
        Self { format: input_format, base, graph, strict, skip_bad_lines, threads, memory }
    }
}

#[derive(Subcommand)]
pub(super) enum Task {
    /// Build a store file from RDF files
    #[command(after_help = LOAD_EXAMPLES)]
    Load {
        /// The store to write
        #[arg(value_hint = ValueHint::FilePath)]
        store: PathBuf,
        /// RDF files, compressed or not, and folders; - is stdin
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::AnyPath)]
        files: Vec<PathBuf>,
        /// Replace the store if it exists
        #[arg(long)]
        force: bool,
        #[command(flatten)]
        reading: ReadingArgs,
    },
    /// Verify a whole store
    Check {
        /// The store to read
        #[arg(value_hint = ValueHint::FilePath)]
        store: PathBuf,
    },
    /// Write made-up N-Triples to stdout
    #[command(subcommand)]
    Generate(Generator),
    /// Write a completion script for a shell to stdout
    #[command(
        after_help = "Example:\n  lbr completions bash > ~/.local/share/bash-completion/completions/lbr"
    )]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

#[derive(Subcommand)]
pub(super) enum Generator {
    /// Data shaped like the Lehigh University Benchmark's
    Lubm {
        /// How many universities, of about 133,000 triples each
        #[arg(long, value_name = "N")]
        universities: u32,
        /// The same seed gives the same data
        #[arg(long, value_name = "S", default_value_t = 0)]
        seed: u64,
    },
}

fn parse_memory(text: &str) -> Result<u64, &'static str> {
    let bytes = parse_size::parse_size(text).ok().filter(|&bytes| bytes > 0);
    bytes.ok_or("expected a size, such as 500MB or 2GiB")
}

fn parse_iri(text: &str) -> Result<String, String> {
    let bare = text.strip_prefix('<').and_then(|iri| iri.strip_suffix('>')).unwrap_or(text);
    match oxiri::Iri::parse(bare) {
        Ok(_) => Ok(bare.to_owned()),
        Err(why) => Err(format!("expected an absolute IRI, such as http://example.org/ ({why})")),
    }
}
