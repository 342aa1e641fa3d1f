//! Bytes to text, for files as people have them.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{EUC_JP, Encoding, GBK, UTF_16BE, UTF_16LE};

/// So much of a file tells its encoding.
const SAMPLE_BYTES: usize = 1 << 16;

/// Every line ends in a bare line feed, and no other control character but the tab is left.
pub(crate) fn clean_text(bytes: Vec<u8>) -> String {
    let mut text = decoded(bytes);
    if text.contains('\r') {
        // A file that was converted twice ends its lines in CR CR LF.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // Without an early exit this vectorises.
    let is_plain = text.bytes().fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~' | b'\n' | b'\t'));
    if is_plain { text } else { text.chars().filter_map(harmless).collect() }
}

/// What stands for a character in the text, if anything does.
pub(crate) fn harmless(letter: char) -> Option<char> {
    match letter {
        '\n' | '\t' => Some(letter),
        // Tape leaders, a serial line's start and stop marks, DOS's end mark, and a second byte-order mark.
        '\0' | '\x0c' | '\x11'..='\x14' | '\x1a' | '\x7f' | '\u{feff}' => None,
        '\u{a0}' | '\u{3000}' => Some(' '),
        // These reorder what a terminal shows.
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => Some(char::REPLACEMENT_CHARACTER),
        _ if letter.is_control() => Some(char::REPLACEMENT_CHARACTER),
        _ => Some(letter),
    }
}

fn decoded(bytes: Vec<u8>) -> String {
    if let Some(encoding) = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes)) {
        return encoding.decode(&bytes).0.into_owned();
    }
    String::from_utf8(bytes).unwrap_or_else(|error| in_code_page(error.as_bytes()))
}

/// Most of its characters are ASCII, so every other byte is 0.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(SAMPLE_BYTES)].chunks_exact(2).filter(|pair| pair != &[0, 0]);
    let mostly_zero =
        |side: usize| 2 * pairs.clone().filter(|pair| pair[side] == 0).count() > pairs.clone().count() + 2;
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| mostly_zero(side)).map(|(_, encoding)| encoding)
}

fn in_code_page(bytes: &[u8]) -> String {
    let lines = bytes.split(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample: Vec<u8> = lines.flat_map(|line| line.iter().chain(b"\n")).copied().take(SAMPLE_BYTES).collect();
    // The detector knows no western DOS page. Its accented letters lie where Windows has only punctuation.
    let inside_words = sample.windows(2).filter(|pair| pair[1].is_ascii_alphanumeric() && !pair[0].is_ascii());
    let is_dos_letter =
        |byte: u8| matches!(byte, 0x80..=0x89 | 0x8d..=0x90 | 0x94 | 0x99 | 0x9a | 0x9d | 0xa0..=0xa5 | 0xe1);
    let is_alone = !sample.windows(3).any(|three| three.iter().all(|byte| !byte.is_ascii()));
    let firsts: Vec<u8> = inside_words.map(|pair| pair[0]).collect();
    if is_alone
        && firsts.iter().all(|&byte| is_dos_letter(byte))
        && firsts.iter().any(|&byte| byte < 0xa6 && byte != 0x9a && byte != 0xa0)
    {
        return oem_cp::decode_string_complete_table(bytes, &oem_cp::code_table::DECODING_TABLE_CP850);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    // Short GBK passes for EUC-JP, which Windows does not write.
    let guess = Some(detector.guess(None, Utf8Detection::Deny)).filter(|&guess| guess != EUC_JP);
    let text = guess.unwrap_or(GBK).decode(bytes).0;
    // A wrong guess of a two-byte encoding could swallow the bracket that ends a comment.
    let marks = |bytes: &[u8]| bytes.iter().filter(|byte| b"();\"\n".contains(byte)).count();
    if marks(text.as_bytes()) == marks(bytes) { text } else { encoding_rs::WINDOWS_1252.decode(bytes).0 }.into_owned()
}
