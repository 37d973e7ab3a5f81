// It is served with Last-Modified.
const sitemap = new File(['<urlset/>'], 'sitemap.xml');

module.exports = () => ({ stamp: sitemap.lastModified });
