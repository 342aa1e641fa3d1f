//! A Klartext or DIN/ISO file split into blocks, and its labels.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use proveout_kinematics::Source;

use crate::SourceFile;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Label {
    Number(u32),
    Name(String),
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "LBL {number}"),
            Self::Name(name) => write!(f, "LBL \"{name}\""),
        }
    }
}

pub(super) struct Block {
    /// From after its number to the end of its last line.
    span: Range<usize>,
    pub line: u32,
    /// As written, or else its place in the file.
    pub number: u32,
    pub optional: bool,
}

pub(super) struct Listing {
    pub file: Arc<SourceFile>,
    pub number: u32,
    pub iso: bool,
    pub blocks: Vec<Block>,
}

impl Listing {
    pub fn new(file: Arc<SourceFile>, number: u32) -> Self {
        let mut blocks: Vec<Block> = Vec::new();
        let (mut continued, mut in_numbered_cycle) = (false, false);
        let iso = super::is_iso(&file);
        for (line, offset, text) in file.lines() {
            let mut scanner = Scanner::new(text.as_bytes(), offset, Source::default());
            let slash_first = scanner.eat("/");
            let written = if !iso || scanner.eat("N") { scanner.integer() } else { None };
            let numbered = written.is_some();
            let optional = scanner.eat("/") || slash_first;
            if scanner.done() || (iso && scanner.sees("(")) {
                continue;
            }
            // Older controls write a cycle's parameters with no `~`. A comment that ends in one swallows nothing.
            let parameter = in_numbered_cycle
                && !numbered
                && scanner.clone().eat_any(&["Q", "POS", "ROW", "PAT", "FRAME", "CIRC", "PITCHCIRC"]).is_some()
                || (iso && !numbered && scanner.sees("P"));
            let end = offset + text.len();
            match blocks.last_mut() {
                Some(block) if parameter || (continued && (!numbered || in_numbered_cycle && scanner.sees("Q"))) => {
                    block.span.end = end;
                }
                _ => {
                    in_numbered_cycle = numbered
                        && scanner
                            .clone()
                            .eat_any(if iso { &["G"] } else { &["CYCL", "CYKL", "TCH", "GLOBAL", "PATTERN"] })
                            .is_some();
                    let number = written.unwrap_or(blocks.len() as u32);
                    blocks.push(Block { span: offset + scanner.mark()..end, line, number, optional });
                }
            }
            let is_remark = file.text[blocks[blocks.len() - 1].span.start..].starts_with([';', '*']);
            continued = text.trim_end().ends_with('~') && (!is_remark || numbered);
        }
        Self { file, number, iso, blocks }
    }

    /// A name with no ending means a program of the caller's own kind first.
    pub fn find_called(&self, name: &str) -> Option<PathBuf> {
        let endings = if self.iso { ["i", "h"] } else { ["h", "i"] };
        endings.into_iter().find_map(|ending| self.file.find_beside(name, ending))
    }

    pub fn text(&self, index: usize) -> &[u8] {
        &self.file.text.as_bytes()[self.blocks[index].span.clone()]
    }

    /// Scans a block with its comments and continuation marks blanked out, so that places in it stay true.
    pub fn scan<'a>(&self, index: usize, buffer: &'a mut Vec<u8>) -> Scanner<'a> {
        let Block { span, line, .. } = &self.blocks[index];
        buffer.clear();
        buffer.extend(self.text(index));
        if matches!(buffer[0], b';' | b'*') {
            buffer.clear();
        }
        let (mut in_quotes, mut in_comment) = (false, false);
        for byte in buffer.iter_mut() {
            match *byte {
                b'\n' => (in_quotes, in_comment) = (false, false),
                b'"' if !in_comment => in_quotes = !in_quotes,
                b';' if !in_quotes => in_comment = true,
                _ => {}
            }
            if in_comment || (*byte == b'~' && !in_quotes) {
                *byte = b' ';
            }
        }
        Scanner::new(buffer, span.start, Source { file: self.number, line: *line })
    }

    /// Where each label stands. `LBL 0` is no place to go to.
    pub fn labels(&self) -> Outcome<HashMap<Label, usize>> {
        let (mut labels, mut buffer) = (HashMap::new(), Vec::new());
        for index in 0..self.blocks.len() {
            let start = if self.iso { "G98" } else { "LBL" };
            if !Scanner::new(self.text(index), 0, Source::default()).sees(start) {
                continue;
            }
            let mut scanner = self.scan(index, &mut buffer);
            scanner.eat(start);
            scanner.eat("L");
            let label = written_label(&mut scanner).ok_or_else(|| scanner.expected("a label's number or \"name\""))?;
            if let Some(first) = labels.insert(label.clone(), index).filter(|_| label != Label::Number(0)) {
                let message = format!("{label} already stands at line {}: rename one", self.blocks[first].line);
                return Err(Fault::at(scanner.source, message));
            }
        }
        labels.remove(&Label::Number(0));
        Ok(labels)
    }
}

pub(super) fn written_label(scanner: &mut Scanner) -> Option<Label> {
    quoted(scanner).map(|name| Label::Name(name.to_uppercase())).or_else(|| scanner.integer().map(Label::Number))
}

pub(super) fn quoted(scanner: &mut Scanner) -> Option<String> {
    scanner.eat("\"").then(|| {
        let text = String::from_utf8_lossy(scanner.take_while(|byte| byte != b'"')).into_owned();
        scanner.eat("\"");
        text
    })
}
