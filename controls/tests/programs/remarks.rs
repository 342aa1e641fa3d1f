//! Sizes from comments, and files in other encodings.

use proveout_controls::*;
use proveout_kinematics::{Bounds, Vec3};

use crate::support::*;

#[test]
fn a_tools_size_is_read_from_its_comment() {
    for (comment, radius) in [
        ("T3 D=8. CR=1. - ZMIN=-5. - bullnose end mill", 4.0),
        ("T3 | 12. FLAT ENDMILL | H3 | D3 | TOOL DIA. - 12.", 6.0),
        ("T3 1/4 INCH BALL ENDMILL", 3.175),
        ("T4 D=8. - flat end mill", 3.0),
    ] {
        let text = format!(
            "({})\nG21 | G0 X0 | X1 | X2 | X3 | X4 | T3 M6 | G0 X0 Y0 Z0 | G41 D3 G1 X20 F9 | X40",
            comment.replace(" | ", "|")
        );
        run_file(file(&text), Dialect::LinuxCnc, None, &Settings::default()).assert_ends([40.0, radius, 0.0]);
    }
}

#[test]
fn the_stock_is_read_from_comments() {
    let placed = StockRemark::Placed(Bounds { min: Vec3::new(0.0, -5.0, -10.0), max: Vec3::new(40.0, 25.0, 0.0) });
    for (text, expected) in [
        ("(STOCK/BLOCK, 40, 30, 10, 0, 5, 10)", Some(placed)),
        ("(stock min: 0, -5, -10) | (stock max: 40, 25, 0)", Some(placed)),
        ("(MATERIAL 40 X 30 X 10 MM)", Some(StockRemark::Size(Vec3::new(40.0, 30.0, 10.0)))),
        ("(STOCK TO LEAVE X 1 Y 1 Z 1)", None),
    ] {
        assert_eq!(stock_remark(&file(text), 1.0).map(|(_, stock)| stock), expected, "{text}");
    }
}

#[test]
fn every_encoding_gives_the_same_text() {
    let read = |bytes: &[u8]| SourceFile::from_bytes("part".as_ref(), bytes.to_vec()).text;
    let clean = "G0 X1 (Fräser für Nuten)\nM2\n";
    let little: Vec<u8> = clean.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = clean.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [
        &[b"\xef\xbb\xbf", clean.as_bytes()].concat()[..],
        &[b"\xfe\xff", &big[..]].concat(),
        &little,
        b"G0 X1 (Fr\xe4ser f\xfcr Nuten)\rM2\r",
        b"\0\0\0G0 X1 (Fr\x84ser f\x81r Nuten)\r\nM2\r\n\x1a",
    ] {
        assert_eq!(read(bytes), clean, "{bytes:?}");
    }
    assert_eq!(read(b"(\xb4\xd6\xbc\xd3\xb9\xa4\xc6\xbd\xc3\xe6\xcf\xb3\xb5\xb6)"), "(粗加工平面铣刀)");
}
