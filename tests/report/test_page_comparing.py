"""Several results on one page, in Chromium. The region is in conftest.py."""

from pathlib import Path

from browser import cells, figures, part, type_budget

# Two villages that only their own sites reach, and a third whose site also serves the second.
ROW = "id,name,x_km,y_km,population\na,Ash,0,0,300\nb,Birch,20,0,200\nc,Cedar,24,0,50\n"
CERTAIN = "--spread 0 0 --capacity-factor inf"


def panels(page):
    return part(page, "compare").locator("> div")


def test_results_before_and_after_an_exclusion_share_the_slider(podplan, solve, opened):
    solve("--risk mean --out before")
    solve("--risk mean --exclude Port --out after")
    podplan("report before after --budget 25 --out both.html")
    with opened("both.html") as page:
        assert page.locator("section.pod").count() == 1
        # 25 buys Port before, and Quay after.
        assert part(page, "amount").input_value() == "20"
        assert figures(page) == ["10", "1", "51.7%", "135"]
        assert [panel.locator("li").all_inner_texts() for panel in panels(page).all()] == [
            *(["Port"], ["Quay"])
        ]
        assert "not in every plan" in part(page, "legend").inner_text()
        assert cells(part(page, "differences"))[0] == ["Possible sites", "2", "1, without Port"]
        assert "risk level" not in part(page, "comparison").inner_text().lower()
        page.get_by_role("button", name="after").click()
        assert figures(page) == ["20", "1", "26.7%", "205"]
        assert [row[0] for row in cells(part(page, "sites"))] == ["Quay (q)"]
        type_budget(page, 30)
        assert "in the other plans too" in panels(page).last.inner_text()


def test_no_price_is_invented_beside_a_result_that_counts_sites(podplan, opened):
    Path("row.csv").write_text(ROW)
    podplan(f"advise row.csv {CERTAIN} --site-count 1 --out all")
    podplan(f"solve row.csv {CERTAIN} --exclude Ash --radius-km 3 --out fewer")
    podplan("report all fewer --out both.html")
    with opened("both.html") as page:
        assert figures(page)[0] == "1", "the plan that advise was asked for"
        assert "5,000" not in page.inner_text("main")
        assert ["In reach", "Up to 6 km", "Up to 3 km"] in [
            [text.split(",")[0] for text in row] for row in cells(part(page, "differences"))
        ]
        page.get_by_role("button", name="fewer").click()
        assert figures(page) == ["1", "36.3%", "350"]
        assert "5,000" not in page.inner_text("main")


def test_a_priced_result_is_counted_in_sites_beside_one_with_no_prices(podplan, solve, opened):
    solve("--risk mean --out priced")
    podplan(f"advise villages.csv {CERTAIN} --out counted")
    podplan("report priced counted --site-count 2 --out both.html")
    with opened("both.html") as page:
        assert figures(page)[:2] == ["30", "2"]
        type_budget(page, 1)
        assert figures(page)[:2] == ["10", "1"]
