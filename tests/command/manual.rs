//! Runs what the manual shows.
//!
//! In a guide, each line of an `sh` block is run, in an empty folder and in order. It must exit with 0, or as its
//! comment says. A `text` block is part of the last output, and a `toml` or `csv` block after "Save this as `NAME`"
//! becomes that file. On the other pages, commands are only parsed.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages(folder: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "md")).collect()
}

/// The prose before each block, its language and its text.
fn blocks(page: &str) -> Vec<(&str, &str, &str)> {
    let parts: Vec<&str> = page.split("```").collect();
    let blocks = parts.as_chunks::<2>().0.iter().map(|[prose, block]| (*prose, block.split_once('\n').unwrap()));
    blocks.map(|(prose, (language, text))| (prose, language, text)).collect()
}

fn parse(line: &str) {
    let words = shlex::split(line).unwrap();
    let arguments = words[1..].iter().take_while(|word| !["|", ">", ">>", "&&"].contains(&word.as_str()));
    let output = Command::new(env!("CARGO_BIN_EXE_proveout")).args(arguments).arg("--help").output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
}

fn run(line: &str, folder: &Path) -> String {
    let own = Path::new(env!("CARGO_BIN_EXE_proveout")).parent().unwrap().to_owned();
    let path = env::join_paths([own].into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap()))).unwrap();
    let mut shell = Command::new("bash");
    let output = shell.args(["-c", line]).current_dir(folder).env("PATH", path).env("PARALLEL_HOME", folder).output();
    let (output, status) = (output.unwrap(), line.split_once("# exits with ").map_or("0", |(_, rest)| &rest[..1]));
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), status.parse().ok(), "{line}\n{text}");
    text
}

fn follow(guide: &str) {
    let (page, folder) =
        (fs::read_to_string(root().join("docs/guides").join(guide)).unwrap(), tempfile::tempdir().unwrap());
    let mut output = String::new();
    for (prose, language, text) in blocks(&page) {
        if let Some((_, name)) = prose.rsplit_once("Save this as `") {
            fs::write(folder.path().join(name.split('`').next().unwrap()), text).unwrap();
        } else if language == "text" {
            text.lines().for_each(|line| assert!(output.contains(line), "{guide} shows\n{line}\nof\n{output}"));
        } else if language == "sh" {
            // The viewer has a test of its own.
            text.lines()
                .filter(|line| !line.starts_with("proveout view"))
                .for_each(|it| output = run(it, folder.path()));
        }
    }
    assert!(!output.is_empty());
}

#[test]
fn the_guides_work_as_they_are_written() {
    let guides = pages("docs/guides");
    assert_eq!(guides.len(), 5);
    guides.iter().for_each(|guide| follow(guide.file_name().unwrap().to_str().unwrap()));
}

#[test]
fn every_command_that_is_shown_exists_and_every_link_leads_somewhere() {
    for path in ["", "docs", "docs/guides", "docs/dialects"].into_iter().flat_map(pages) {
        let page = fs::read_to_string(&path).unwrap();
        let lines = blocks(&page).into_iter().flat_map(|(.., text)| text.lines());
        lines.filter(|line| line.starts_with("proveout ")).for_each(parse);
        for link in page.split("](").skip(1).filter(|link| !link.starts_with("http")) {
            let target = link.split(['#', ')']).next().unwrap();
            assert!(path.parent().unwrap().join(target).exists(), "{} links to {target}", path.display());
        }
    }
}
