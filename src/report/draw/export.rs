//! PNG and PDF from a chart's SVG, with the bundled fonts and no others.

use std::io;
use std::sync::LazyLock;

use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref};
use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::{Options, Tree};

use crate::scenario::Font;

const PNG_DPI: f32 = 300.0;
const POINTS_PER_INCH: f32 = 72.0;
const METRES_PER_INCH: f32 = 0.0254;

/// With these, the unit of a parsed tree is the point.
static OPTIONS: LazyLock<Options> = LazyLock::new(|| {
    let mut options = Options {
        dpi: POINTS_PER_INCH,
        ..Options::default()
    };
    for font in Font::ALL {
        options.fontdb_mut().load_font_data(font.file().to_vec());
    }
    // Text in a family that cannot be found is dropped without a word.
    options.fontdb_mut().set_sans_serif_family("DejaVu Sans");
    options.fontdb_mut().set_serif_family("DejaVu Serif");
    options
});

fn parse(svg: &str) -> io::Result<Tree> {
    Tree::from_str(svg, &OPTIONS).map_err(io::Error::other)
}

/// A bitmap that states its resolution, so that a document shows it at its true size.
pub(crate) fn to_png(svg: &str) -> io::Result<Vec<u8>> {
    let tree = parse(svg)?;
    let zoom = PNG_DPI / POINTS_PER_INCH;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|side| (side * zoom).round() as u32);
    let mut pixmap = Pixmap::new(width, height).ok_or_else(|| io::Error::other("empty chart"))?;
    pixmap.fill(Color::WHITE);
    resvg::render(
        &tree,
        Transform::from_scale(zoom, zoom),
        &mut pixmap.as_mut(),
    );
    let opaque: Vec<u8> = pixmap
        .pixels()
        .iter()
        .flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue()])
        .collect();

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    let per_metre = (PNG_DPI / METRES_PER_INCH).round() as u32;
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Default);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&opaque)?;
    writer.finish()?;
    Ok(file)
}

/// One page of vector graphics, with the font embedded and the text selectable.
///
/// svg2pdf's own page is of version 1.7 and has a transparency group, and pdfLaTeX warns of both.
/// So only the drawing is taken from it.
pub(crate) fn to_pdf(svg: &str) -> io::Result<Vec<u8>> {
    const DRAWING: Name = Name(b"Chart");
    let tree = parse(svg)?;
    let (width, height) = (tree.size().width(), tree.size().height());
    let (objects, drawing) = svg2pdf::to_chunk(&tree, svg2pdf::ConversionOptions::default())
        .map_err(|error| io::Error::other(error.to_string()))?;
    let last = objects.refs().map(Ref::get).max().unwrap_or(0);
    let [catalog, pages, page, contents] = [1, 2, 3, 4].map(|next| Ref::new(last + next));

    let mut pdf = Pdf::new();
    pdf.set_version(1, 5);
    pdf.extend(&objects);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    let mut page = pdf.page(page);
    page.parent(pages).contents(contents);
    page.media_box(Rect::new(0.0, 0.0, width, height));
    page.resources().x_objects().pair(DRAWING, drawing);
    page.finish();
    let mut content = Content::new();
    content
        .transform([width, 0.0, 0.0, height, 0.0, 0.0])
        .x_object(DRAWING);
    pdf.stream(contents, &content.finish());
    Ok(pdf.finish())
}

#[cfg(test)]
mod tests {
    use super::super::{Look, Page};
    use super::*;
    use crate::scenario::Columns;

    fn page(text: &str) -> String {
        Page::svg(Look::default(), |page| page.heading(text))
    }

    #[test]
    fn a_pdf_is_one_column_wide_with_its_font_and_always_the_same() {
        let pdf = to_pdf(&page("Recovery time")).unwrap();
        let text = String::from_utf8_lossy(&pdf);
        assert!(text.contains("/MediaBox [0 0 251 "));
        assert!(text.contains("/FontFile2") && text.contains("/ToUnicode"));
        assert_eq!(pdf, to_pdf(&page("Recovery time")).unwrap());
    }

    #[test]
    fn a_pdf_has_the_chosen_look_and_nothing_that_latex_warns_of() {
        let look = Look {
            columns: Columns::Two,
            font: Font::Serif,
        };
        let pdf = to_pdf(&Page::svg(look, |page| page.heading("Time"))).unwrap();
        let text = String::from_utf8_lossy(&pdf);
        assert!(text.starts_with("%PDF-1.5") && !text.contains("/Group"));
        assert!(text.contains("/MediaBox [0 0 514 ") && text.contains("DejaVuSerifCondensed"));
    }

    #[test]
    fn a_png_is_one_column_wide_and_shows_its_text() {
        let file = to_png(&page("one")).unwrap();
        let reader = png::Decoder::new(file.as_slice()).read_info().unwrap();
        assert_eq!(reader.info().width, 1046);
        assert_ne!(file, to_png(&page("two")).unwrap());
    }

    #[test]
    fn any_name_stays_text() {
        let svg = page("</text><script>&\u{0}\u{ffff} 東京 שלום");
        assert!(!svg.contains("<script>"));
        to_png(&svg).unwrap();
        to_pdf(&svg).unwrap();
    }
}
