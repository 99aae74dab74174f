const buttons = document.querySelectorAll('#nav button');

function openOnly(chosen) {
  for (const button of buttons)
    button.setAttribute('aria-expanded', button === chosen && button.ariaExpanded === 'false');
}

document.addEventListener('click', (event) => openOnly(event.target));
document.addEventListener('keydown', (event) => event.key === 'Escape' && openOnly());
