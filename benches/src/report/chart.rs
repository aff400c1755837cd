//! Draws ratios as an SVG bar chart.

const NAME_WIDTH: f64 = 170.0;
const PLOT_WIDTH: f64 = 520.0;
const WIDTH: f64 = NAME_WIDTH + PLOT_WIDTH + 60.0;
const HEADER_HEIGHT: f64 = 60.0;
const BAR_HEIGHT: f64 = 10.0;
const GROUP_GAP: f64 = 12.0;
const COLOURS: [&str; 5] = ["#c8431f", "#3f74b0", "#5f9e6e", "#9a9a9a", "#c9a23a"];

/// A longer bar is cut at this ratio, so that one outlier does not flatten the rest. Its label gives the real ratio.
const LONGEST_BAR: f64 = 3.0;

/// One cluster of bars.
pub struct Group<'a> {
    /// The label at its left.
    pub name: &'a str,
    /// A ratio for each series that has one.
    pub ratios: Vec<Option<f64>>,
}

/// A chart with a bar for each of `series` in each group, and a line at the ratio 1.
pub fn draw(title: &str, series: &[&str], groups: &[Group<'_>]) -> String {
    let largest = groups.iter().flat_map(|group| group.ratios.iter().flatten().copied()).fold(1.0, f64::max);
    let scale = PLOT_WIDTH / largest.min(LONGEST_BAR);
    let bars_height = BAR_HEIGHT * series.len() as f64;
    let height = HEADER_HEIGHT + (bars_height + GROUP_GAP) * groups.len() as f64;
    let parity = NAME_WIDTH + scale;

    let mut elements = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif">"#
        ),
        rectangle(0.0, 0.0, WIDTH, height, "white"),
        label(10.0, 22.0, 15, title),
        rectangle(parity, HEADER_HEIGHT - 4.0, 1.0, height - HEADER_HEIGHT, "#bbbbbb"),
    ];
    for (index, (name, colour)) in series.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let left = NAME_WIDTH + 110.0 * index as f64;
        elements.push(rectangle(left, 36.0, BAR_HEIGHT, BAR_HEIGHT, colour));
        elements.push(label(left + 14.0, 45.0, 12, name));
    }
    for (index, group) in groups.iter().enumerate() {
        let top = HEADER_HEIGHT + (bars_height + GROUP_GAP) * index as f64;
        elements.push(label(10.0, top + bars_height / 2.0 + 4.0, 13, group.name));
        for (row, (ratio, colour)) in group.ratios.iter().zip(COLOURS.iter().cycle()).enumerate() {
            let Some(ratio) = ratio else { continue };
            let (y, length) = (top + BAR_HEIGHT * row as f64, ratio.min(LONGEST_BAR) * scale);
            elements.push(rectangle(NAME_WIDTH, y, length, BAR_HEIGHT - 1.0, colour));
            elements.push(label(NAME_WIDTH + length + 4.0, y + 8.0, 9, &format!("{ratio:.2}")));
        }
    }
    elements.join("\n") + "\n</svg>\n"
}

fn rectangle(x: f64, y: f64, width: f64, height: f64, colour: &str) -> String {
    format!(r#"<rect x="{x:.0}" y="{y:.0}" width="{width:.0}" height="{height:.0}" fill="{colour}"/>"#)
}

fn label(x: f64, y: f64, size: u8, text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x:.0}" y="{y:.0}" font-size="{size}">{text}</text>"#)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scales_bars_and_cuts_an_outlier() {
        let group = Group { name: "a<b", ratios: vec![Some(1.5), None, Some(9.0)] };
        let svg = draw("Title", &["x", "y", "z"], &[group]);
        assert!(svg.contains(r#"y="60" width="260""#) && svg.contains(r#"y="80" width="520""#), "{svg}");
        assert!(svg.contains(">9.00<") && svg.contains(">a&lt;b<"), "{svg}");
    }
}
