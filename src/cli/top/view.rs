//! What `top` shows.

use std::collections::VecDeque;

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Paragraph, Sparkline};

use crate::operator::figures::{Lamps, Queue, Stats, members};

const CHART_ROWS: u16 = 5;
const SECONDS_KEPT: usize = 500;
/// The letters of `lamps`. Where one cell stands for several stations, the first that any has wins.
const LAMPS: [(char, &str, Color); 7] = [
    ('I', "IN", Color::Cyan),
    ('H', "HOLD", Color::Yellow),
    ('R', "RED", Color::Red),
    ('G', "GREEN", Color::Green),
    ('X', "disabled", Color::Magenta),
    ('O', "off", Color::Gray),
    ('.', "free", Color::DarkGray),
];

#[derive(Default)]
pub(super) struct Figures {
    pub lamps: Lamps,
    pub queues: Vec<Queue>,
    pub stats: Stats,
}

#[derive(Default)]
pub(super) struct View {
    figures: Figures,
    /// Newest first: jobs running or ready, and the mean response in microseconds.
    load: VecDeque<u64>,
    response: VecDeque<u64>,
    steps_a_second: f64,
    computing: f64,
}

impl View {
    pub(super) fn update(&mut self, figures: Figures) {
        let before = std::mem::replace(&mut self.figures, figures).stats;
        let now = &self.figures.stats;
        let elapsed = now.seconds.elapsed - before.seconds.elapsed;
        self.steps_a_second = now.steps.saturating_sub(before.steps) as f64 / elapsed;
        self.computing = (now.seconds.uses.user - before.seconds.uses.user) / elapsed;
        self.load.push_front((now.users.ready + now.users.running) as u64);
        self.load.truncate(SECONDS_KEPT);
        let responses = now.response_ms.count.saturating_sub(before.response_ms.count);
        let milliseconds = now.response_ms.sum - before.response_ms.sum;
        self.response.push_front((1e3 * milliseconds / responses as f64) as u64);
        self.response.truncate(SECONDS_KEPT);
    }

    pub(super) fn draw(&self, frame: &mut Frame) {
        let Figures { queues, stats, .. } = &self.figures;
        let heights = [
            Constraint::Length(2),
            Constraint::Min(3),
            Constraint::Length(queues.len() as u16 + 2),
            Constraint::Length(CHART_ROWS.min(frame.area().height / 4)),
        ];
        let [heading, lamps, lists, charts] = Layout::vertical(heights).areas(frame.area());

        let totals = format!(
            "  {} in use, {}, {:.0} steps/s, {:.0}% computing",
            stats.stations.in_use,
            stats.scheduler,
            self.steps_a_second,
            self.computing * 100.0
        );
        let states =
            members(&stats.users).into_iter().map(|(state, count)| format!("{state} {count}  "));
        let lines = vec![
            Line::from(vec!["TIMESHARE".bold(), totals.into(), "  q quits".dim()]),
            states.collect::<String>().into(),
        ];
        frame.render_widget(Paragraph::new(lines), heading);

        self.draw_lamps(frame, lamps);

        let row = |Queue { queue, length, stations }: &Queue| {
            let stations: String = stations.iter().take(100).map(|it| format!(" {it}")).collect();
            Line::from(format!("{queue:<14}{length:>6}  {stations}"))
        };
        let rows: Vec<_> = queues.iter().map(row).collect();
        frame.render_widget(
            Paragraph::new(rows)
                .block(Block::bordered().title(" Queues: jobs, and stations from the head ")),
            lists,
        );

        let [left, right] = Layout::horizontal([Constraint::Fill(1); 2]).areas(charts);
        let response = format!(
            " Response {:.2} ms; p99 {:.1} ms ",
            self.response[0] as f64 / 1e3,
            stats.response_ms.p99
        );
        for (area, title, history) in [
            (left, format!(" Load: {} jobs ", self.load[0]), &self.load),
            (right, response, &self.response),
        ] {
            let shown = history.iter().copied().take(area.width.saturating_sub(2).into());
            let chart = Sparkline::default()
                .data(shown)
                .direction(ratatui::widgets::RenderDirection::RightToLeft);
            frame.render_widget(chart.block(Block::bordered().title(title)), area);
        }
    }

    fn draw_lamps(&self, frame: &mut Frame, area: Rect) {
        let lamps = self.figures.lamps.lamps.as_bytes();
        let across = usize::from(area.width.saturating_sub(2)).max(1);
        let down = usize::from(area.height.saturating_sub(2)).max(1);
        let each = lamps.len().div_ceil(across * down).max(1);
        let cell = |stations: &[u8]| {
            let (letter, _, colour) = LAMPS
                .into_iter()
                .find(|lamp| stations.contains(&(lamp.0 as u8)))
                .unwrap_or(LAMPS[6]);
            letter.to_string().fg(colour)
        };
        let rows: Vec<Line> =
            lamps.chunks(across * each).map(|row| row.chunks(each).map(cell).collect()).collect();
        let count = |letter: char| lamps.iter().filter(|&&lamp| lamp == letter as u8).count();
        let key = LAMPS[..6].iter().map(|&(letter, name, colour)| {
            Span::from(format!(" {name} {} ", count(letter))).fg(colour)
        });
        let title =
            if each == 1 { " Stations ".into() } else { format!(" Stations, {each} to a lamp ") };
        frame.render_widget(
            Paragraph::new(rows)
                .block(Block::bordered().title(title).title_bottom(key.collect::<Line>())),
            area,
        );
    }
}
