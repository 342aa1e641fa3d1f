//! What can be told of a program without running it.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use crate::gcode::survey::survey_lines;
use crate::gcode::telling_lines;
use crate::remarks::pattern;
use crate::scanner::Scanner;
use crate::{SourceFile, Survey};

pub(super) fn recognises(program: &SourceFile) -> bool {
    let lines = telling_lines(program);
    let command = pattern!(
        r#"^("\w+"(N\d+)?)?[#&]?\(((UAO|UTO|UOT|RPT|DLY|TCP|UPR|ROT|URT),[-(E]*[\d.]+[,)]|DIS,"|(UIO|UVP|UGS|MIR),[XYZ][-\d(,)C]|(CLS|EPP|GTO),\S+\)$)"#
    );
    let word = pattern!(r#"^(E\d+=|"\w+"(N\d|$)|([GMS]\d*)*T\d+\.\d+([GMSF]|$)|(G\d*)*G79(G\d+)*[XYZ])"#);
    // This control has no program number, no tape mark and no G54.
    let is_foreign = |line: &String| pattern!(r"^(O\d|%.*,|#\d|(G\d+)*G(43|5[4-9]))").is_match(line);
    !lines.iter().any(is_foreign) && lines.iter().any(|line| command.is_match(line) || word.is_match(line))
}

pub(super) fn is_lower_case(program: &SourceFile) -> bool {
    let mut has_letters = false;
    let is_small = |line: &str| {
        let scanner = Scanner::new(line.as_bytes(), 0, Default::default());
        scanner.unquoted().take_while(|it| it.1 != b';').all(|(_, byte, _)| {
            has_letters |= byte.is_ascii_lowercase();
            !byte.is_ascii_uppercase()
        })
    };
    program.text.lines().all(is_small) && has_letters
}

/// A subprogram or paramacro: by its name as written, then with the main program's extension.
pub(super) fn called_file(name: &str, caller: &SourceFile, main: &SourceFile) -> Option<PathBuf> {
    let extension = main.path.extension().map(|it| it.to_string_lossy()).unwrap_or_default();
    let beside = |file: &SourceFile| file.find_beside(name, "").or_else(|| file.find_beside(name, &extension));
    [caller, main].into_iter().filter(|_| !name.ends_with('*')).find_map(beside)
}

pub(super) fn survey(program: &Arc<SourceFile>) -> Survey {
    let (mut asked, mut virtuals, is_lower_case) = (HashSet::new(), String::new(), is_lower_case(program));
    survey_lines(program, |file, line, survey| {
        let line = if is_lower_case { &line.to_ascii_uppercase() } else { line };
        let words = line.trim_start_matches('/').rsplit('"').next().filter(|_| !line.ends_with('"')).unwrap_or(line);
        let is_paramacro =
            words.split('G').skip(1).any(|rest| rest.len() > 2 && rest.bytes().take(3).all(|it| it.is_ascii_digit()));
        let mut called = None;
        if is_paramacro {
            called = pattern!(r"G\d{3}").find(words).map(|code| code.as_str().to_owned());
        } else if words.trim_start_matches(|it: char| "N#&".contains(it) || it.is_ascii_digit()).starts_with('(') {
            let command = pattern!(r"\((CLS|UPR|UVP|UVC|DAN),(.*)\)").captures(words)?;
            let parts: Vec<&str> = command[2].split(',').collect();
            let real = match &command[1] {
                "CLS" => {
                    called = Some(command[2].to_owned());
                    None
                }
                "UPR" => {
                    virtuals += parts.get(2)?;
                    survey.orients |= ["2", "3", "6"].contains(&parts[0]);
                    None
                }
                "DAN" => Some(parts.iter().filter_map(|pair| pair.get(1..)).collect()),
                _ => Some(parts[0].to_owned()),
            };
            real.iter().flat_map(|it| it.bytes()).filter(|it| b"ABC".contains(it)).for_each(|it| survey.note(it));
        } else if !words.contains('=') {
            let scanner = Scanner::new(words.as_bytes(), 0, Default::default());
            let letters = scanner.unquoted().filter(|&(_, byte, open)| open == 0 && b"ABC".contains(&byte));
            letters.filter(|it| !virtuals.contains(char::from(it.1))).for_each(|it| survey.note(it.1));
        }
        called_file(&called.filter(|name| asked.len() < 200 && asked.insert(name.clone()))?, file, program)
    })
}
