//! A cursor over one block. Faults that it makes carry the place to mark.

use std::ops::Range;

use proveout_kinematics::Source;

use crate::Fault;

#[derive(Clone)]
pub(crate) struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Where the block starts in its file.
    offset: usize,
    pub source: Source,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8], offset: usize, source: Source) -> Self {
        Self { bytes, at: 0, offset, source }
    }

    /// The next byte that is not blank, in upper case.
    pub fn peek(&mut self) -> Option<u8> {
        while self.touching().is_some_and(|byte| byte.is_ascii_whitespace()) {
            self.at += 1;
        }
        self.touching()
    }

    /// The very next byte, in upper case.
    pub fn touching(&self) -> Option<u8> {
        self.bytes.get(self.at).map(u8::to_ascii_uppercase)
    }

    /// The next byte that is not blank, in its own case.
    pub fn peek_as_written(&mut self) -> Option<u8> {
        self.peek().map(|_| self.bytes[self.at])
    }

    /// All that is left, in its own case.
    pub fn ahead(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// Takes so many bytes, as a block of their own.
    pub fn split_off(&mut self, length: usize) -> Self {
        let part = Self { bytes: &self.bytes[..self.at + length], ..self.clone() };
        self.at += length;
        part
    }

    /// How far ahead each byte lies that no quotes hold, with the brackets that are open before it.
    pub fn unquoted(&self) -> impl Iterator<Item = (usize, u8, i32)> + use<'a> {
        let (mut quote, mut open) = (None, 0);
        self.ahead().iter().copied().enumerate().filter_map(move |(at, byte)| {
            match (quote, byte) {
                (None, b'"' | b'\'') => quote = Some(byte),
                (None, _) => {
                    let before = open;
                    open += i32::from(matches!(byte, b'(' | b'[')) - i32::from(matches!(byte, b')' | b']'));
                    return Some((at, byte, before));
                }
                (Some(_), _) => quote = quote.filter(|&it| it != byte),
            }
            None
        })
    }

    /// Takes what stands before a comment that starts with `;`.
    pub fn split_off_code(&mut self) -> Self {
        let length = self.unquoted().find(|it| it.1 == b';').map_or(self.ahead().len(), |it| it.0);
        self.split_off(length)
    }

    pub fn require_end(&mut self) -> Result<(), Fault> {
        if self.done() { Ok(()) } else { Err(self.expected("the end of the block")) }
    }

    pub fn advance(&mut self) {
        self.at += 1;
    }

    pub fn done(&mut self) -> bool {
        self.peek().is_none()
    }

    /// Where the next word starts, for [`Self::fault_from`].
    pub fn mark(&mut self) -> usize {
        self.peek();
        self.at
    }

    pub fn sees(&mut self, word: &str) -> bool {
        self.peek();
        self.bytes[self.at..].get(..word.len()).is_some_and(|next| next.eq_ignore_ascii_case(word.as_bytes()))
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let seen = self.sees(word);
        if seen {
            self.at += word.len();
        }
        seen
    }

    pub fn require(&mut self, word: &str) -> Result<(), Fault> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(word)) }
    }

    /// Takes the longest of `words` that stands here.
    pub fn eat_any(&mut self, words: &[&'static str]) -> Option<&'static str> {
        let first = self.peek()?;
        let seen = words.iter().filter(|word| word.as_bytes()[0] == first && self.sees(word));
        let longest = *seen.max_by_key(|word| word.len())?;
        self.at += longest.len();
        Some(longest)
    }

    pub fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let start = self.at;
        while self.touching().is_some_and(&wanted) {
            self.at += 1;
        }
        &self.bytes[start..self.at]
    }

    pub fn rest(&mut self) -> String {
        String::from_utf8_lossy(self.take_while(|_| true)).trim().to_owned()
    }

    pub fn sign(&mut self) -> Option<f64> {
        let sign = match self.peek()? {
            b'+' => 1.0,
            b'-' => -1.0,
            _ => return None,
        };
        self.advance();
        Some(sign)
    }

    pub fn integer(&mut self) -> Option<u32> {
        self.peek();
        std::str::from_utf8(self.take_while(|byte| byte.is_ascii_digit())).ok()?.parse().ok()
    }

    /// An unsigned number, and whether it had one of the decimal `points`.
    #[inline]
    pub fn decimal(&mut self, points: &[u8]) -> Option<(f64, bool)> {
        let (mut at, mut value, mut divisor) = (self.mark(), 0.0, 1.0);
        while let Some(digit @ b'0'..=b'9') = self.bytes.get(at) {
            (at, value) = (at + 1, value * 10.0 + f64::from(digit - b'0'));
        }
        let pointed = points.iter().any(|point| self.bytes.get(at) == Some(point));
        at += usize::from(pointed);
        while let Some(digit @ b'0'..=b'9') = self.bytes.get(at) {
            at += 1;
            // Exact up to 15 digits, and further decimals cannot matter.
            if divisor < 1e18 {
                (value, divisor) = (value * 10.0 + f64::from(digit - b'0'), divisor * 10.0);
            }
        }
        (at > self.at + usize::from(pointed)).then(|| {
            self.at = at;
            (value / divisor, pointed)
        })
    }

    pub fn text_from(&self, mark: usize) -> String {
        String::from_utf8_lossy(&self.bytes[mark..self.at]).trim().to_owned()
    }

    pub fn rewound(&self, mark: usize) -> Self {
        Self { at: mark, ..self.clone() }
    }

    /// From `mark` to here, in the file.
    pub fn span_from(&self, mark: usize) -> Range<usize> {
        self.offset + mark..self.offset + mark + self.bytes[mark..self.at].trim_ascii_end().len()
    }

    pub fn fault_from(&self, mark: usize, message: impl Into<String>) -> Fault {
        Fault { span: Some(self.span_from(mark)), ..Fault::at(self.source, message) }
    }

    /// Marks the word that stands next, and says what was expected in its place.
    pub fn expected(&mut self, what: &str) -> Fault {
        let mark = self.mark();
        let word = String::from_utf8_lossy(self.take_while(|byte| !byte.is_ascii_whitespace()));
        match word.chars().take(24).collect::<String>() {
            word if word.is_empty() => Fault::at(self.source, format!("the block ends too early: add {what}")),
            word => self.fault_from(mark, format!("`{word}` is not understood here: expected {what}")),
        }
    }
}
