//! Text into HTML. Everything that comes from a job's files goes through here.

use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::picture::{Canvas, Key, files};

/// Safe between tags and in a quoted attribute.
pub(super) fn text(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            '\'' => safe += "&#39;",
            _ => safe.push(if letter.is_control() { ' ' } else { letter }),
        }
    }
    safe
}

/// A message as a sentence. What it has between backticks is code.
pub(super) fn sentence(message: &str) -> String {
    let mut letters = message.chars();
    let capital: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    if capital.matches('`').count() % 2 == 1 {
        return text(&capital);
    }
    let part =
        |(index, part): (usize, &str)| if index % 2 == 1 { format!("<code>{}</code>", text(part)) } else { text(part) };
    capital.split('`').enumerate().map(part).collect()
}

pub(super) fn base64(bytes: &[u8]) -> String {
    BASE64_STANDARD.encode(bytes)
}

pub(super) fn image(canvas: Canvas, description: &str) -> io::Result<String> {
    let ([width, height], mut bytes) = (canvas.size, Vec::new());
    files::png(&[canvas], &mut bytes)?;
    let (description, data) = (text(description), base64(&bytes));
    Ok(format!(r#"<img alt="{description}" width="{width}" height="{height}" src="data:image/png;base64,{data}">"#))
}

/// As text, which stays legible where a picture is shrunk.
pub(super) fn key(key: Option<Key>) -> String {
    let Some(Key::Swatches { title, entries }) = key else { return String::new() };
    let entry = |([red, green, blue], label): &([u8; 3], String)| {
        format!(r#"<span><i style="background:rgb({red},{green},{blue})"></i>{}</span>"#, text(label))
    };
    format!(r#"<p class="key"><b>{}</b>{}</p>"#, text(title), entries.iter().map(entry).collect::<String>())
}

/// Its items are HTML already, as are those of the functions below.
pub(super) fn list(title: &str, items: impl Iterator<Item = String>) -> String {
    let items: String = items.map(|item| format!("<li>{item}</li>")).collect();
    if items.is_empty() { items } else { format!("<div><h3>{title}</h3><ul>{items}</ul></div>") }
}

pub(super) fn facts(facts: impl IntoIterator<Item = (&'static str, Option<String>)>) -> String {
    let fact = |(name, value): (&str, Option<String>)| Some(format!("<dt>{name}</dt><dd>{}</dd>", value?));
    format!("<dl>{}</dl>", facts.into_iter().filter_map(fact).collect::<String>())
}

/// Nothing, if it has no body.
pub(super) fn section(id: &str, title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("<section id=\"{id}\"><h2>{title}</h2>\n{body}</section>\n") }
}
