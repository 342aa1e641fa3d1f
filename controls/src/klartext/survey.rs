//! What can be told of a Klartext program without running it.

use std::path::PathBuf;
use std::sync::Arc;

use super::iso::Iso;
use super::listing::Listing;
use crate::scanner::Scanner;
use crate::{SourceFile, Survey, Units};

pub(crate) fn recognises(program: &SourceFile) -> bool {
    let starts = program.lines().map(|(_, _, line)| {
        let mut scanner = Scanner::new(line.as_bytes(), 0, Default::default());
        scanner.integer();
        scanner
    });
    let mut blocks = starts.filter(|scanner| !matches!(scanner.clone().peek(), None | Some(b';' | b'%')));
    blocks.next().is_some_and(|mut first| first.eat("BEGIN") && first.eat("PGM"))
}

/// DIN/ISO opens with `%name G71`, or G70.
pub(crate) fn is_iso(program: &SourceFile) -> bool {
    let mut lines =
        program.lines().map(|(_, _, line)| line.split(';').next().unwrap_or(line).trim().trim_end_matches(['*', ' ']));
    lines.find(|line| !matches!(*line, "" | "%") && !line.starts_with('(')).is_some_and(|first| {
        let first = first.to_uppercase();
        first.trim_start_matches(|letter: char| matches!(letter, 'N' | ' ' | '0'..='9')).starts_with('%')
            && (first.ends_with("G71") || first.ends_with("G70"))
    })
}

/// By the block that opens the program.
pub(crate) fn units(program: &SourceFile) -> Units {
    let mut blocks = program
        .lines()
        .map(|(_, _, line)| line.split(';').next().unwrap_or(line).trim_end_matches(['*', ' ']).to_uppercase());
    let opening = blocks.find(|block| ["MM", "INCH", "G70", "G71"].iter().any(|unit| block.ends_with(unit)));
    if opening.is_some_and(|block| block.ends_with("INCH") || block.ends_with("G70")) { Units::Inch } else { Units::Mm }
}

pub(crate) fn survey(program: &Arc<SourceFile>) -> Survey {
    let mut survey = Survey::default();
    let mut seen: Vec<PathBuf> = vec![program.path.clone()];
    let (mut pending, mut buffer) = (vec![program.clone()], Vec::new());
    while let Some(file) = pending.pop() {
        let listing = Listing::new(file, 0);
        let mut iso = Iso::default();
        let mut visit = |mut scanner: Scanner| {
            let mut ahead = scanner.clone();
            let calls = ahead.eat_any(&["CALL", "SEL", "CYCL DEF 12.1"]).is_some() && ahead.eat("PGM");
            if !calls {
                survey_block(&mut scanner, &mut survey);
            } else if let Some(path) = listing.find_called(ahead.rest().trim_matches('"'))
                && !seen.contains(&path)
            {
                pending.extend(listing.file.read_called(&path).map(Arc::new));
                seen.push(path);
            }
        };
        for index in 0..listing.blocks.len() {
            let mut scanner = listing.scan(index, &mut buffer);
            if listing.iso {
                let twins = iso.translate(&mut scanner, index == 0).unwrap_or_default();
                twins.iter().for_each(|twin| visit(Scanner::new(twin.as_bytes(), 0, scanner.source)));
            } else {
                visit(scanner);
            }
        }
    }
    survey
}

fn survey_block(scanner: &mut Scanner, survey: &mut Survey) {
    if scanner.eat("CYCL") || scanner.eat("CYKL") {
        survey.orients |= scanner.eat("DEF") && scanner.integer() == Some(19);
        return;
    }
    if scanner.eat("PLANE") {
        survey.orients |= !scanner.sees("RESET") && !scanner.sees("AXIAL");
    } else if scanner
        .eat_any(&["BEGIN", "END", "LBL", "CALL", "TOOL", "FN", "Q", "DECLARE", "TCH", "GLOBAL", "PATTERN", "SEL"])
        .is_some()
    {
        return;
    }
    while !scanner.done() {
        let name = scanner.take_while(|byte| byte.is_ascii_alphabetic());
        let name = name.strip_suffix(b"Q").unwrap_or(name);
        let has_value = matches!(scanner.peek(), Some(b'+' | b'-' | b'.' | b',' | b'0'..=b'9' | b'Q'));
        match name {
            [letter] | [b'I' | b'i', letter] if has_value && b"ABCabc".contains(letter) => {
                survey.note(letter.to_ascii_uppercase());
            }
            _ => survey.orients |= name.eq_ignore_ascii_case(b"SPAT") || name.eq_ignore_ascii_case(b"LN"),
        }
        scanner.take_while(|byte| !byte.is_ascii_alphabetic());
    }
}
