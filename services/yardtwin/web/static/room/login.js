import { post } from "./link.js";

document.getElementById("login").addEventListener("submit", async (event) => {
  event.preventDefault();
  const password = document.getElementById("password");
  try {
    await post("login", { password: password.value });
    location.reload();
  } catch (error) {
    document.getElementById("fault").textContent = `Not signed in: ${error.message}.`;
    password.select();
  }
});
