//! `HELP`: finds a topic in `help.txt`, where a line `# WORD WORD` heads each one.

const PAGES: &str = include_str!("help.txt");

pub(super) fn on(topic: &str) -> Option<&'static str> {
    let topic = if topic.is_empty() { "HELP" } else { topic };
    let mut pages = PAGES.split("# ").filter_map(|page| page.split_once('\n'));
    let (_, text) =
        pages.find(|(heading, _)| heading.split_whitespace().any(|word| word == topic))?;
    Some(text.trim_end())
}
