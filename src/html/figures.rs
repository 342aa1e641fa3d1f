//! The charts of time, and the tool list.

use super::markup::text;
use crate::notation::clock;
use crate::report::rounded;
use crate::{Breakdown, Report};

const MOST_BARS: usize = 30;
const PARTS: [(&str, &str); 4] = [
    ("cutting", "Cutting"),
    ("rapid", "Rapid"),
    ("ramps", "Acceleration"),
    ("waits", "Tool change, spindle and dwell"),
];

fn chart(title: &str, mut rows: Vec<(String, Breakdown)>, whole_seconds: f64) -> String {
    if rows.len() > MOST_BARS {
        // The longest keep their order, and the rest become one.
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by(|&a, &b| rows[b].1.seconds.total_cmp(&rows[a].1.seconds));
        let (mut rest, (kept, dropped)) = (Breakdown::default(), order.split_at_mut(MOST_BARS - 1));
        dropped.iter().for_each(|&index| rest.add(&rows[index].1));
        kept.sort_unstable();
        rows = kept
            .iter()
            .map(|&index| rows[index].clone())
            .chain([(format!("{} shorter ones", dropped.len()), rest)])
            .collect();
    }
    let longest = rows.iter().map(|(_, time)| time.seconds).fold(1e-9, f64::max);
    let row = |(label, time): &(String, Breakdown)| {
        let waits = time.tool_change_seconds + time.spindle_seconds + time.dwell_seconds;
        let parts = PARTS.iter().zip([time.cutting_seconds, time.rapid_seconds, time.acceleration_seconds, waits]);
        let part = |((class, name), seconds): (&(&str, &str), f64)| {
            format!(
                r#"<i class="{class}" style="width:{:.2}%" title="{name} {}"></i>"#,
                100.0 * seconds / longest,
                clock(seconds)
            )
        };
        format!(
            "<div class=\"row\"><span>{}</span><span class=\"bar\">{}</span><span>{} <small>{:.0} %</small></span></div>\n",
            text(label),
            parts.filter(|(_, seconds)| *seconds > 0.0).map(part).collect::<String>(),
            clock(time.seconds),
            100.0 * time.seconds / whole_seconds,
        )
    };
    format!("<div class=\"chart\"><h3>{title}</h3>{}</div>", rows.iter().map(row).collect::<String>())
}

pub(super) fn time(report: &Report) -> String {
    let Some(time) = report.time.filter(|time| time.seconds > 0.0) else { return String::new() };
    let key: String =
        PARTS.iter().map(|(class, name)| format!(r#"<span><i class="{class}"></i>{name}</span>"#)).collect();
    let tools = report.time_by_tool.iter().map(|it| (it.label(), it.time)).collect();
    let operations = report.time_by_operation.iter().filter(|it| it.time.seconds > 0.0).map(|it| {
        let name = it.name.as_deref().filter(|name| !name.is_empty()).unwrap_or("no heading");
        (it.tool.map_or(name.to_owned(), |tool| format!("{name} (T{tool})")), it.time)
    });
    let charts = chart("By tool", tools, time.seconds) + &chart("By operation", operations.collect(), time.seconds);
    format!(r#"<p class="key">{key}</p>{charts}"#)
}

pub(super) fn tools(report: &Report) -> String {
    let given = |length: Option<f64>| length.map_or("–".into(), |length| rounded(length, 3).to_string());
    let needed = |needed: Option<f64>, given: Option<f64>| match needed {
        Some(needed) if given.is_some_and(|given| needed > given) => format!(r#"<b class="short">{needed:.1} ▲</b>"#),
        _ => needed.map_or("–".into(), |needed| format!("{needed:.1}")),
    };
    let mut rows = String::new();
    for tool in &report.tools {
        let used = report.time_by_tool.iter().find(|it| (it.number, &it.name) == (tool.number, &tool.name));
        let Some(used) = used else { continue };
        let cells = [
            given(Some(tool.diameter)),
            given(tool.stickout),
            needed(tool.shortest_stickout, tool.stickout),
            given(tool.flute_length),
            needed(tool.needed_flute_length, tool.flute_length),
            format!("{:.1}", used.removed_mm3.unwrap_or(0.0) / 1000.0),
        ];
        rows += &format!("<tr><th>{}</th><td>{}</td></tr>\n", text(&used.label()), cells.join("</td><td>"));
    }
    if rows.is_empty() {
        return rows;
    }
    let short = if rows.contains("class=\"short\"") { " ▲ marks a need that the tool does not meet." } else { "" };
    format!(
        "<div class=\"wide\"><table><thead><tr><th>Tool</th><th>Ø</th><th>Stickout<br>given</th>\
         <th>Stickout<br>needed</th><th>Flutes<br>given</th><th>Flutes<br>needed</th><th>Removes<br>cm³</th>\
         </tr></thead><tbody>{rows}</tbody></table></div>\
         <p class=\"note\">Lengths in mm. The needed stickout is the shortest at which the holder clears stock and fixtures.{short}</p>"
    )
}
