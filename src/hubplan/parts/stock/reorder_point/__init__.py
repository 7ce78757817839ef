"""The central warehouse's reorder points, when units leave for repair, testing or scrap."""
