//! A DIN/ISO block's words, and how Klartext spells them.

use std::fmt::Write;

pub(super) struct Word {
    pub letter: char,
    /// As written; may be empty.
    pub value: String,
    pub incremental: bool,
}

#[derive(Default)]
pub(super) struct Block {
    pub codes: Vec<u32>,
    pub words: Vec<Word>,
    /// From P01 on.
    pub numbered: Vec<String>,
    /// From the first M function that has words of its own, which are as in Klartext.
    pub tail: String,
}

impl Block {
    pub fn word(&self, letter: char) -> Option<&Word> {
        self.words.iter().find(|word| word.letter == letter)
    }

    pub fn value(&self, letter: char) -> &str {
        self.word(letter).map_or("", |word| &word.value)
    }

    /// Some words in Klartext's spelling: each letter of `letters` by the name at its place in `names`.
    pub fn spell(&self, letters: &str, names: &[&str]) -> String {
        let mut text = String::new();
        for word in &self.words {
            if let Some(index) = letters.find(word.letter) {
                let name = names.get(index).map_or(word.letter.to_string(), |name| (*name).to_owned());
                let step = word.incremental && !word.value.is_empty() && !matches!(word.letter, 'F' | 'M' | 'S' | 'L');
                let _ = write!(text, " {}{name}{}", if step { "I" } else { "" }, word.value);
            }
        }
        text
    }

    pub fn axes(&self) -> String {
        self.spell("XYZUVWABC", &[])
    }

    pub fn tool_axis(&self) -> &'static str {
        [(17, "Z"), (18, "Y"), (19, "X")]
            .into_iter()
            .find(|(code, _)| self.codes.contains(code))
            .map_or("", |(_, axis)| axis)
    }

    pub fn fill(&self, pattern: &str) -> String {
        (1..=9).fold(pattern.to_owned(), |text, index| {
            text.replace(&format!("#{index}"), self.numbered.get(index - 1).map_or("", String::as_str))
        })
    }
}
