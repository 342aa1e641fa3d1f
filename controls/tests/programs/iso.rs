use proveout_controls::Dialect;

use crate::klartext::on;
use crate::support::*;

/// The blocks start on line 4, as in the Klartext tests.
pub fn program(blocks: &str) -> String {
    let all = format!("T1 G17 S1000 | G00 G90 X0 Y0 Z0 F600 M3 | {blocks} | %T G71");
    all.split(" | ").zip(1..).fold("%T G71 *".into(), |text, (block, number)| format!("{text} | N{number}0 {block} *"))
}

fn run(blocks: &str) -> Run {
    let file = file(&program(blocks));
    assert_eq!(Dialect::detect(&file), Dialect::HeidenhainIso);
    run_file(file, Dialect::HeidenhainIso, None, &settings())
}

#[test]
fn iso_blocks_move_as_their_klartext_twins() {
    for (iso, klartext) in [
        ("G01 X10 | G91 Y5 | X-2 G90 Z1", "L X10 | L IY5 | L IX-2 Z1"),
        (
            "I10 J0 | G02 X20 Y0 | G03 X30 Y10 R10 | G06 X20 Y30",
            "CC X10 Y0 | C X20 Y0 DR- | CR X30 Y10 R10 DR+ | CT X20 Y30",
        ),
        ("I0 J0 | G11 R10 H0 | G13 G91 H+720 Z-3", "CC X0 Y0 | LP PR10 PA0 | CP IPA+720 IZ-3 DR+"),
        (
            "G01 G41 X20 Y20 | X60 | G25 R8 | Y50 | G24 R3 | X20 | G40 X0",
            "L X20 Y20 RL | L X60 | RND R8 | L Y50 | CHF 3 | L X20 | L X0 R0",
        ),
        (
            "G54 X5 | G73 H+30 | G72 F2 | G28 Y | G01 X4 Y4",
            "CYCL DEF 7.1 X5 | CYCL DEF 10.1 ROT30 | CYCL DEF 11.1 2 | CYCL DEF 8.1 Y | L X4 Y4",
        ),
        (
            "D00 Q1 P01 +3 | G98 L1 | D01 Q1 P01 +Q1 P02 +2 | G01 XQ1 | L1,2",
            "Q1 = 3 | LBL 1 | Q1 = Q1 + 2 | L XQ1 | CALL LBL 1 REP 2",
        ),
        (
            "G83 P01 -2 P02 -9 P03 -4 P04 0 P05 80 | G79",
            "CYCL DEF 1.0 | CYCL DEF 1.1 -2 | CYCL DEF 1.2 -9 | CYCL DEF 1.3 -4 | CYCL DEF 1.4 0 | CYCL DEF 1.5 F80 | CYCL CALL",
        ),
    ] {
        let path = |run: Run| {
            assert_eq!(run.fault, None, "{iso}");
            run.moves.iter().map(|it| (it.to.tip, it.feed.map(|feed| feed.seconds))).collect::<Vec<_>>()
        };
        assert_eq!(path(run(iso)), path(on(None, klartext)), "{iso}");
    }
}

#[test]
fn an_unknown_code_stops_at_its_block() {
    run("G01 X1 | G65 X2").assert_stops(5, "G65");
}
