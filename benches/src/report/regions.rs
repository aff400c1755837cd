//! Rewrites the part of a page between `<!-- name -->` and `<!-- /name -->`.

use anyhow::{Context, Result};

/// Gives `page` with `body` as the content of the region `name`.
pub fn replace(page: &str, name: &str, body: &str) -> Result<String> {
    let (open, close) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let (before, rest) = page.split_once(&open).with_context(|| format!("the page has no `{open}`"))?;
    let (_, after) = rest.split_once(&close).with_context(|| format!("the page has no `{close}` after `{open}`"))?;
    Ok(format!("{before}{open}\n\n{}\n\n{close}{after}", body.trim()))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[test]
    fn changes_only_the_named_region() {
        let page = "top\n<!-- a -->\nold\n<!-- /a -->\n<!-- b -->\nkept\n<!-- /b -->\n";
        let rewritten = replace(page, "a", "new\n").unwrap();
        assert_eq!(rewritten, "top\n<!-- a -->\n\nnew\n\n<!-- /a -->\n<!-- b -->\nkept\n<!-- /b -->\n");
        assert_eq!(replace(&rewritten, "a", "new\n").unwrap(), rewritten);
    }

    #[rstest]
    #[case("<!-- /a -->", "no `<!-- a -->`")]
    #[case("<!-- a -->", "no `<!-- /a -->`")]
    #[case("<!-- /a --> <!-- a -->", "no `<!-- /a -->`")]
    fn names_the_missing_marker(#[case] page: &str, #[case] fragment: &str) {
        assert!(replace(page, "a", "").unwrap_err().to_string().contains(fragment));
    }
}
