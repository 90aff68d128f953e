"""Flash as littlefs uses it, with the front end read meanwhile: an SPI chip, or an RP2's own."""
