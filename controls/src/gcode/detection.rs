//! Telling the G-code dialects apart.

use super::survey::{has, written_words};
use crate::SourceFile;
use crate::remarks::pattern;

/// So much of each end of a file tells its dialect.
const TELLING_BYTES: usize = 20_000;

fn lines_at_ends(program: &SourceFile) -> impl Iterator<Item = &str> {
    let text = &program.text;
    let head = &text[..text.floor_char_boundary(TELLING_BYTES)];
    let tail = &text[text.ceil_char_boundary(head.len().max(text.len().saturating_sub(TELLING_BYTES)))..];
    head.lines().chain(tail.lines().skip(1))
}

/// The lines near a file's ends that are more than a plain move: in upper case, with no blanks, no N word and no
/// comment after `;`.
pub(crate) fn telling_lines(program: &SourceFile) -> Vec<String> {
    let cleaned = lines_at_ends(program).map(|line| {
        let code = line.split(';').next().unwrap_or("").replace([' ', '\t'], "").to_ascii_uppercase();
        let code = code.trim_start_matches('/');
        let numbered = code.strip_prefix('N').filter(|rest| rest.starts_with(|it: char| it.is_ascii_digit()));
        numbered.map_or(code, |rest| rest.trim_start_matches(|it: char| it.is_ascii_digit())).to_owned()
    });
    let is_plain = |line: &String| {
        line.bytes().all(|byte| byte.is_ascii_digit() || b"GXYZIJKFRABC.-".contains(&byte))
            && !["G32", "G5", "G79", "XC", "YC", "AB"].iter().any(|sign| line.contains(sign))
    };
    cleaned.filter(|line| !is_plain(line)).collect()
}

/// Both ends of the file in upper case, with no blanks and no comments in brackets.
fn telling_text(program: &SourceFile) -> String {
    let lines = lines_at_ends(program).map(|line| {
        let mut in_comment = false;
        let counts = |letter: &char| {
            in_comment = *letter == '(' || in_comment && *letter != ')';
            !in_comment && !matches!(letter, ')' | ' ' | '\t')
        };
        line.chars().filter(counts).collect::<String>().to_ascii_uppercase() + "\n"
    });
    lines.collect()
}

pub(crate) fn is_haas(program: &SourceFile) -> bool {
    pattern!(r"(?m)^O\d{5}|G(187|154|103|1[23]|7[012]|234|254)[^\d.]|M97\D").is_match(&telling_text(program))
}

/// By the codes that only one of the two has; else by a program number, or `G43 H`.
pub(crate) fn looks_like_fanuc(program: &SourceFile) -> bool {
    if program.name.to_lowercase().ends_with(".ngc") {
        return false;
    }
    let whole = telling_text(program);
    let (mut codes, mut has_prose, mut words) = (Vec::new(), false, Vec::new());
    let mut odd_lines = String::new();
    for line in whole.lines() {
        let is_prose = |rest: &str| {
            rest.as_bytes().windows(3).any(|three| three.iter().all(u8::is_ascii_alphabetic))
                && !rest.contains(['#', '['])
        };
        let code = line.split_once(';').filter(|(_, rest)| is_prose(rest)).map_or(line, |(code, _)| code);
        has_prose |= code.len() < line.len();
        written_words(code.as_bytes(), &mut words);
        codes.extend(words.iter().filter(|word| matches!(word.letter, b'G' | b'M' | b'H')));
        // Regular expressions are too slow for every line.
        if !code.bytes().all(|byte| byte.is_ascii_digit() || b"NGXYZIJKFRABC.-".contains(&byte)) {
            odd_lines.extend([code, "\n"]);
        }
    }
    let only_fanuc = [
        12.0, 13.0, 16.0, 43.4, 43.5, 51.0, 51.1, 54.1, 65.0, 66.0, 68.0, 68.2, 68.3, 103.0, 154.0, 187.0, 234.0, 254.0,
    ];
    let only_linuxcnc = [5.2, 28.1, 30.1, 33.1, 38.2, 38.3, 41.1, 42.1, 43.1, 59.1, 59.2, 59.3, 90.1, 91.1, 92.2, 92.3];
    if pattern!(r"(?m)#<|^(N\d+)?O(\d+|<.*>)(SUB|CALL|IF|WHILE|DO|REPEAT)|^\$").is_match(&odd_lines) {
        false
    } else if has(&codes, b'G', &only_fanuc)
        || has(&codes, b'M', &[29.0, 97.0])
        || pattern!(r"(?m)GOTO|\]DO\d|\]THEN|,[CR]|^:\d").is_match(&odd_lines)
    {
        true
    } else if has(&codes, b'G', &only_linuxcnc) || has_prose || pattern!(r"G64P|[\x40^]").is_match(&odd_lines) {
        false
    } else {
        let has_h = codes.iter().any(|word| word.letter == b'H');
        has_h
            || has(&codes, b'M', &[98.0])
            || pattern!(r"(?m)^(O\d|<)").is_match(&odd_lines)
            || whole.contains("G28") && has_closing_point(&whole)
    }
}

/// Such as `X10.`, which only posts for a Fanuc write.
fn has_closing_point(text: &str) -> bool {
    text.as_bytes().windows(3).any(|three| three[0].is_ascii_digit() && three[1] == b'.' && !three[2].is_ascii_digit())
}
