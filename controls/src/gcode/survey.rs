//! What can be told of a G-code program without running it.

use super::Flavour;
use super::block::Block;
use crate::scanner::Scanner;
use crate::{SourceFile, Survey};

/// The blocks that can be read, on the lines that hold one of `letters`.
fn blocks_with(program: &SourceFile, flavour: Flavour, letters: &[u8], mut visit: impl FnMut(&Block)) {
    let mut wanted = [false; 256];
    for letter in letters {
        (wanted[usize::from(*letter)], wanted[usize::from(letter.to_ascii_lowercase())]) = (true, true);
    }
    let (text, mut block) = (program.text.as_bytes(), Block::default());
    let mut from = 0;
    while let Some(found) = text[from..].iter().position(|&byte| wanted[usize::from(byte)]) {
        let start = text[..from + found].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        from = text[start..].iter().position(|&byte| byte == b'\n').map_or(text.len(), |length| start + length);
        let mut scanner = Scanner::new(&text[start..from], start, Default::default());
        scanner.eat("/");
        while !scanner.done() && block.read(&mut scanner, flavour).is_ok() {
            visit(&block);
        }
    }
}

pub(crate) fn survey(program: &SourceFile, flavour: Flavour) -> Survey {
    let mut survey = Survey::default();
    blocks_with(program, flavour, b"ABC", |block| {
        b"ABC".iter().filter(|&&letter| block.has(letter)).for_each(|&letter| survey.note(letter));
    });
    survey.orients = ["53.1", "53.6", "43.5"].iter().any(|code| {
        program
            .text
            .match_indices(code)
            .any(|(at, _)| program.text[..at].trim_end_matches([' ', '0']).ends_with(['G', 'g']))
    });
    survey
}

pub(super) fn has_tool_change(program: &SourceFile, flavour: Flavour) -> bool {
    let mut found = false;
    blocks_with(program, flavour, b"M", |block| found |= block.all(b'M').any(|word| word.value == 6.0));
    found
}

/// By a program number, `G43 H`, `G91 G28` or a five-axis code, unless the file's name says LinuxCNC.
pub(crate) fn looks_like_fanuc(program: &SourceFile) -> bool {
    let mut found = false;
    blocks_with(program, Flavour::LinuxCnc, b"OH", |block| {
        found |= block.has(b'O') && block.words.len() == 1 || block.has(b'H')
    });
    let text = &program.text;
    let marked =
        ["G68.2", "G43.4", "G43.5", "G91 G28", "G28 G91", "G91G28", "G28G91"].iter().any(|it| text.contains(it));
    (found || marked) && !program.name.to_lowercase().ends_with(".ngc")
}
