//! Figures in columns, for the terminal.

use annotate_snippets::renderer::Style;
use unicode_width::UnicodeWidthStr;

use super::terminal::printable;

/// The first row is the heading. The first column stands left, and the others right.
pub(super) fn table(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().filter_map(|row| Some(printable(row.get(column)?).width())).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |(index, row): (usize, &Vec<String>)| {
        let cells = row.iter().map(|cell| printable(cell)).zip(&widths).enumerate().map(|(column, (cell, width))| {
            let padding = " ".repeat(width - cell.width());
            if column == 0 { cell + &padding } else { padding + &cell }
        });
        let style = if index == 0 { Style::new().bold() } else { Style::new() };
        format!("{style}{}{style:#}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().enumerate().map(line).collect()
}
