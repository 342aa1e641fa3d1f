//! What can be told of a Klartext program without running it.

use std::path::PathBuf;
use std::sync::Arc;

use super::listing::Listing;
use crate::scanner::Scanner;
use crate::{SourceFile, Survey};

pub(crate) fn recognises(program: &SourceFile) -> bool {
    let starts = program.lines().map(|(_, _, line)| {
        let mut scanner = Scanner::new(line.as_bytes(), 0, Default::default());
        scanner.integer();
        scanner
    });
    let mut blocks = starts.filter(|scanner| !matches!(scanner.clone().peek(), None | Some(b';' | b'%')));
    blocks.next().is_some_and(|mut first| first.eat("BEGIN") && first.eat("PGM"))
}

pub(crate) fn survey(program: &Arc<SourceFile>) -> Survey {
    let mut survey = Survey::default();
    let mut seen: Vec<PathBuf> = vec![program.path.clone()];
    let (mut pending, mut buffer) = (vec![program.clone()], Vec::new());
    while let Some(file) = pending.pop() {
        let listing = Listing::new(file, 0);
        for index in 0..listing.blocks.len() {
            let mut scanner = listing.scan(index, &mut buffer);
            let mut ahead = scanner.clone();
            if !((ahead.eat("CALL") || ahead.eat("SEL")) && ahead.eat("PGM")) {
                survey_block(&mut scanner, &mut survey);
            } else if let Some(path) = listing.file.find_beside(ahead.rest().trim_matches('"'), "h")
                && !seen.contains(&path)
            {
                pending.extend(SourceFile::read(&path).map(Arc::new));
                seen.push(path);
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
    } else if scanner.eat_any(&["BEGIN", "END", "LBL", "CALL", "TOOL", "FN", "Q", "DECLARE"]).is_some() {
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
