"""Views, forms and routes, a package for each part of the process."""
