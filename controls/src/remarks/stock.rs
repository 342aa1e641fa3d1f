//! The stock, as comments give it.

use proveout_kinematics::{Bounds, LARGEST_MM, Vec3};

use super::{HEADER_REMARKS, pattern, remarks};
use crate::SourceFile;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StockRemark {
    Placed(Bounds),
    /// Nothing says where its zero is.
    Size(Vec3),
}

fn numbers(text: &str, unit_mm: f64) -> Vec<f64> {
    let unit_mm = if text.contains("MM") {
        1.0
    } else if pattern!(r#"\d ?(IN\b|INCH|")"#).is_match(text) {
        25.4
    } else {
        unit_mm
    };
    let found = pattern!(r"[-+]?@").find_iter(text).filter_map(|it| it.as_str().parse::<f64>().ok());
    found.map(|value| value * unit_mm).collect()
}

/// With the line that says so. Numbers with no unit count in `unit_mm`.
pub fn stock_remark(file: &SourceFile, unit_mm: f64) -> Option<(u32, StockRemark)> {
    let (mut corners, mut size, mut heading) = ([None; 2], None, None);
    for remark in remarks(file).take(HEADER_REMARKS) {
        let (line, text) = (remark.line, remark.text.as_str());
        // Fagor's graphics window is only a hint.
        if let Some(window) = text.strip_prefix("DGWZ")
            && let [a, b, c, d, e, f] = numbers(window, unit_mm)[..]
        {
            size = size.or(Some((line, Vec3::new(b - a, d - c, f - e))));
        }
        let names_stock = pattern!(r"STOCK|BLANK|BLK FORM|MATERIAL|ROHTEIL|WORKPIECE").is_match(text);
        if names_stock && !text.contains("TO LEAVE") {
            heading = Some(line);
        }
        if heading.is_none_or(|heading| line > heading + 3) {
            continue;
        }
        let blk_form = pattern!(r"BLK FORM 0\.([12])(.*)").captures(text);
        let is = |word: &str, part: &str| text.contains(word) || blk_form.as_ref().is_some_and(|it| &it[1] == part);
        let point = |parts: &[f64]| Vec3::from_column_slice(parts);
        match &numbers(blk_form.as_ref().map_or(text, |it| &it[2]), unit_mm)[..] {
            // Its size, and where the zero lies from its lowest corner.
            all @ [_, _, _, _, _, _] if text.contains("/BLOCK") => {
                corners = [-point(&all[3..]), point(&all[..3]) - point(&all[3..])].map(|corner| Some((line, corner)));
            }
            &[a, b, c, d, e, f] if names_stock => {
                let by_axis = text.matches('X').count() - text.matches("MAX").count() - text.matches("BOX").count();
                let is_paired = by_axis == 1 || text.contains("XMAX") && text.find("XMAX") < text.find("YMIN");
                let both = if is_paired { [[a, c, e], [b, d, f]] } else { [[a, b, c], [d, e, f]] };
                corners = both.map(|corner| Some((line, corner.into())));
            }
            corner @ [_, _, _] if is("MIN", "1") => corners[0] = Some((line, point(corner))),
            corner @ [_, _, _] if is("MAX", "2") => corners[1] = Some((line, point(corner))),
            sizes @ [_, _, _] if text.contains('X') && (names_stock || text.starts_with('X')) => {
                size = size.or(Some((line, point(sizes))));
            }
            _ => {}
        }
        if let [Some((line, low)), Some((_, high))] = corners
            && is_usable(&(high - low).abs())
        {
            return Some((line, StockRemark::Placed(Bounds::around([low, high]))));
        }
    }
    size.filter(|(_, size)| is_usable(size)).map(|(line, size)| (line, StockRemark::Size(size)))
}

fn is_usable(size: &Vec3) -> bool {
    size.min() > 0.0 && size.max() < LARGEST_MM
}
