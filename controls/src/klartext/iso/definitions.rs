//! The Klartext twins of the blocks that are no path: cycles, tools, labels and functions.

use super::block::Block;

/// Old cycles: the G code, the Klartext cycle, and its parts, in which `#n` stands for Pn.
const DOTTED: [(u32, u32, &[&str]); 14] = [
    (83, 1, &["#1", "#2", "#3", "#4", "#5"]),
    (84, 2, &["#1", "#2", "#3", "#4"]),
    (85, 17, &["#1", "#2", "#3"]),
    (86, 18, &["#1", "#2"]),
    (74, 3, &["#1", "#2", "#3 F#4", "#5", "#6", "#7"]),
    (75, 4, &["#1", "#2", "#3 F#4", "#5", "#6", "#7 DR- R#8"]),
    (76, 4, &["#1", "#2", "#3 F#4", "#5", "#6", "#7 DR+ R#8"]),
    (77, 5, &["#1", "#2", "#3 F#4", "#5", "#6 DR-"]),
    (78, 5, &["#1", "#2", "#3 F#4", "#5", "#6 DR+"]),
    (56, 15, &["#1 T#2", "#3 F#4 A#5"]),
    (57, 6, &["#1 T#2", "#3 F#4 A#5", "#6 F#7"]),
    (58, 16, &["#1 T#2", "#3 F#4 DR- F#5"]),
    (59, 16, &["#1 T#2", "#3 F#4 DR+ F#5"]),
    (39, 12, &["PGM #1"]),
];

/// `None` for a path block.
pub(super) fn twins(block: &Block) -> Option<Vec<String>> {
    let has = |code: u32| block.codes.contains(&code);
    if let Some((_, cycle, parts)) = DOTTED.iter().find(|(code, ..)| has(*code)) {
        let parts = parts.iter().zip(1..).map(|(part, index)| format!("CYCL DEF {cycle}.{index} {}", block.fill(part)));
        return Some([format!("CYCL DEF {cycle}.0")].into_iter().chain(parts).collect());
    }
    let m = block.spell("M", &[]) + &block.tail;
    let twin =
        match block.codes.iter().find(
            |code| matches!(code, 4 | 24..=28 | 30 | 31 | 36..=38 | 51 | 53..=55 | 62 | 72 | 73 | 79 | 80 | 98 | 99),
        ) {
            Some(4) => format!("CYCL DEF 9.1 {}", block.value('F')),
            Some(24) => format!("CHF {}{}{m}", block.value('R'), block.spell("F", &[])),
            Some(25..=27) => format!("RND R{}{}{m}", block.value('R'), block.spell("F", &[])),
            Some(28) => format!("CYCL DEF 8.1{}", block.axes()),
            Some(30) => format!("BLK FORM 0.1 {}{}", block.tool_axis(), block.axes().replace('I', "")),
            Some(31) => format!("BLK FORM 0.2{}", block.axes()),
            Some(37) => {
                return Some(vec!["CYCL DEF 14.0".into(), format!("CYCL DEF 14.1 {}", block.numbered.join(" /"))]);
            }
            Some(38) => format!("STOP{m}"),
            Some(53) => block.fill("CYCL DEF 7.1 ##1"),
            Some(54) if block.axes().is_empty() => "TRANS DATUM RESET".into(),
            Some(54) => format!("CYCL DEF 7.1{}", block.axes()),
            Some(55) => return Some(vec![block.fill("TCH PROBE 0.0 #1 #2"), format!("TCH PROBE 0.1{}", block.axes())]),
            Some(62) => format!("CYCL DEF 32.1 T{}", block.value('T')),
            Some(72) => format!("CYCL DEF 11.1 {}", block.value('F')),
            Some(73) => format!("CYCL DEF 10.1{}", block.spell("H", &["ROT"])),
            Some(79) => format!("CYCL CALL{m}"),
            Some(80) => format!("CYCL DEF 19.1{}{}", block.axes(), block.spell("F", &[])),
            Some(98) => format!("LBL {}", block.value('L')),
            Some(99) => format!("TOOL DEF {} L{} R{}", block.value('T'), block.value('L'), block.value('R')),
            Some(_) => m,
            None if block.word('D').is_some() => function(block),
            None if block.word('T').is_some() || block.word('S').is_some() => {
                let call = format!("TOOL CALL {} {}{}", block.value('T'), block.tool_axis(), block.spell("S", &[]));
                let (deltas, tail) =
                    if block.tail.starts_with(" D") { (block.tail.as_str(), "") } else { ("", block.tail.as_str()) };
                return Some(vec![call + deltas, format!("L{}{}{tail}", block.axes(), block.spell("FM", &[]))]);
            }
            None => {
                let written = block.word('L')?.value.as_str();
                let (label, count) = written.rsplit_once([',', '.']).unwrap_or((written, "0"));
                if count.trim_matches('0').is_empty() {
                    format!("CALL LBL {label}")
                } else {
                    format!("CALL LBL {label} REP {count}")
                }
            }
        };
    Some(vec![twin])
}

/// The D functions.
fn function(block: &Block) -> String {
    let number: u32 = block.value('D').parse().unwrap_or(u32::MAX);
    let pattern = match number {
        0 => "= #1",
        1..=4 | 8 | 13 => {
            ["= #1 + #2", "= #1 - #2", "= #1 * #2", "= #1 DIV #2"].get(number as usize - 1).unwrap_or(&"= #1 OF #2")
        }
        5..=7 => "= OF #1",
        9..=12 => return format!("FN {number}: {}", block.fill("IF #1 TO #2 GOTO LBL #3")),
        _ => return format!("FN {}: {}", block.value('D'), block.fill("ERROR = #1")),
    };
    format!("FN {number}: Q{} {}", block.value('Q'), block.fill(pattern))
}
